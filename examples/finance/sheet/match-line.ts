import { type Line, lines } from '../figures/statements.ts';
import { withoutUnit } from './units.ts';

/** Words that never tell one line from another. */
const fillers =
  /\b(in|of|the|and|or|by|for|from|to|s|used|provided|generated|consolidated|group|reported|gaap|ifrs|annual|note ?\d*)\b/g;

/** Footnote marks, abbreviations in brackets and numbering such as "1." or "IV.". */
const marks = /[([](\d{1,2}|[a-j]|ocf|cfo|pat)[)\]]|^(\d{1,2}|[ivx]{1,5}|[a-h])[.)] /gi;

/** Whole names without fillers or spaces, best first. So "Cost of revenue" is never revenue. */
const names: Record<Line, RegExp[]> = {
  revenue: [
    /^total(net|operating)?(sales)?revenues?(net)?$|^revenues?total$/,
    /^(net)?revenues?(net)?$|^total(net)?(sales|turnover)$/,
    /^(net)?operatingrevenues?(net)?$|^totalrevenues?(netinterestexpense|otherincome)$/,
    /^(?!sales$)(net)?(sales|turnover)(revenues?|net)?$|^revenues?(operations|contracts?withcustomers?)$/,
    /^(rev|umsatz(erlose)?|chiffredaffaires(net)?|ingresos|ventas(netas)?|ricavi|(netto)?omzet|receita(operacional)?liquida)$/,
    // In a bookkeeping program, Sales is one of the accounts that Total income adds up.
    /^total(trading)?income$/,
    /^sales$/,
  ],
  netIncome: [
    /^(net)?(income|profit|earnings|loss|result)+(year|period)?attributable(?!.*(common|noncontrolling|ncis?$|minorit|(general|limited)partner|share$|pershare|participating|redeemable|preferred|diluted|margin|growth|continu|%))/,
    /^(net)?(income|profit|earnings|loss)+attributable(?!.*noncontrolling).*common((stock|share|unit)(holders|owners))?(\p{L}*(inc|corp|corporation|company))?$/u,
    /^(total)?net(income|profit|earnings|loss|result)+(year|period|after(income)?tax(es)?)?$/,
    /^(total(?=profit|loss))?(profit|loss|income|earnings|result)+((financial)?year|period|after(income)?tax(es|ation)?)$/,
    /^net(income|profit|earnings|loss)+(available|applicable)?common((stock|share)(holders|owners)?)?$/,
    /^((total)?profit(loss)?|earnings|ni|netinc|pat|npat)$/,
    /^(jahresuberschuss|jahresergebnis|konzernergebnis|nettogewinn|resultatnet|(beneficio|resultado)neto|utilidadneta|utilenetto|nettowinst|lucroliquido)$/,
  ],
  totalAssets: [
    /^totalassets?$|^assetstotal$/,
    /^(assets|balancesheettotal|bilanzsumme|total(del)?actif|activostotales|totalactivos?|totaleattivo|balanstotaal|totaalactiva|ativototal)$/,
  ],
  operatingCashFlow: [
    /^(total)?netcash(flows?|inflows?|outflows?)*(operatingactivit(ies|y)|operations)$/,
    /^(total)?cash(flows?|inflows?|outflows?)*operatingactivit(ies|y)$|^(net)?op(erating|erational|er)?(cash(flows?)?|cf)$/,
    /^(total)?cash(flows?)?(operations|ops|operating)$|^(ocf|cfo|operatingactivities)$/,
    /^(net)?cash(flows?)?(continuingoperatingactivities|operatingactivitiescontinuingoperations)$/,
    /^(operativercashflow|cashflowaus(der)?(laufender|betrieblicher)(geschafts)?tatigkeit)$/,
    /^flux(net)?detresorerie(dexploitation|liesalactivite|genereparlactivite)$/,
  ],
};

/** The line that a name stands for. A lower `rank` is a surer name. */
export interface LineMatch {
  line: Line;
  rank: number;
  /** True for a name such as "Net loss", under which a loss may be written without a sign. */
  isLoss: boolean;
}

/** Knows a line by any of its usual names, in any letter case, with a unit or a footnote mark. */
export function matchLine(label: string): LineMatch | undefined {
  if (label.length > 120 || !/\p{L}{2}/u.test(label) || /[;|]|,\s*\d/.test(label)) return undefined;

  const key = withoutUnit(label.replace(marks, ''))
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, '')
    .replace(fillers, '')
    .replace(/[^\p{L}\d%]/gu, '');

  // In "Net loss (income)", it is the profit that has the brackets.
  const isLoss = /^(net)?loss/.test(key) && !/(?<!\()(income|profit|earnings)/i.test(label);
  for (const line of lines) {
    const rank = names[line].findIndex((name) => name.test(key));
    if (rank >= 0) return { line, rank, isLoss };
  }
  return undefined;
}
