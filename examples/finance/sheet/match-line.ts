import { type Line, lines } from '../figures/statements.ts';
import { withoutUnit } from './units.ts';

/** Words that never tell one line from another. */
const fillers =
  /\b(in|of|the|and|or|by|for|from|to|s|used|provided|generated|consolidated|group|reported|gaap|ifrs|annual|note ?\d*)\b/g;

/** Whole names without fillers or spaces, best first. So "Cost of revenue" is never revenue. */
const names: Record<Line, RegExp[]> = {
  revenue: [
    /^total(net|operating)?revenues?(net)?$|^revenues?total$/,
    /^(net|operating)?revenues?(net)?$|^total(net)?(sales|turnover)$/,
    /^(net)?(sales|turnover)(revenues?|net)?$|^revenues?(operations|contracts?withcustomers?)$/,
    /^(rev|umsatz(erlose)?|chiffredaffaires|ingresos|ventas|ricavi|(netto)?omzet)$/,
  ],
  netIncome: [
    /^(net)?(income|profit|earnings|loss|result)+(year|period)?attributable(?!.*(noncontrolling|minorit|share$|pershare|participating|redeemable|preferred|diluted|margin|growth|continu|%))/,
    /^(total)?net(income|profit|earnings|loss|result)+(year|period|after(income)?tax(es)?)?$/,
    /^(profit|loss|income|earnings|result)+((financial)?year|period|after(income)?tax(es|ation)?)$/,
    /^(profit|profitloss|earnings|ni|netinc|pat|npat)$/,
    /^(jahresuberschuss|jahresergebnis|konzernergebnis|nettogewinn|resultatnet|beneficioneto|utilenetto|nettowinst)$/,
  ],
  totalAssets: [
    /^totalassets?$|^assetstotal$/,
    /^(assets|balancesheettotal|bilanzsumme|total(del)?actif|activostotales|totaleattivo|balanstotaal)$/,
  ],
  operatingCashFlow: [
    /^(total)?netcash(flows?|inflows?|outflows?)*(operatingactivit(ies|y)|operations)$/,
    /^(total)?cash(flows?|inflows?|outflows?)*operatingactivit(ies|y)$|^(net)?op(erating|erational|er)?(cash(flows?)?|cf)$/,
    /^(total)?cash(flows?)?(operations|ops|operating)$|^(ocf|cfo|operatingactivities)$/,
    /^(operativercashflow|cashflowaus(der)?(laufender|betrieblicher)(geschafts)?tatigkeit)$/,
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

  const key = withoutUnit(label.replace(/[([](\d{1,2}|[a-j]|ocf|cfo|pat)[)\]]|^\d{1,2}[.)] /gi, ''))
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, '')
    .replace(fillers, '')
    .replace(/[^\p{L}\d%]/gu, '');

  for (const line of lines) {
    const rank = names[line].findIndex((name) => name.test(key));
    const isLoss = /^(net)?loss/.test(key) && !/income|profit|earnings/.test(key);
    if (rank >= 0) return { line, rank, isLoss };
  }
  return undefined;
}
