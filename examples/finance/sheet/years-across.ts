import { fieldOf, type Heading, isRatios, isUnit, type Layout, labelsIn } from './layout.ts';
import { holdsFigure, isBlank, parseAmount } from './parse-amount.ts';
import { isDated, isPartOfYear, parsePeriod, parseSerial, parseYearEnd } from './parse-period.ts';
import { type Cell, filled } from './parse-rows.ts';
import { isUnitOnly } from './units.ts';

type Year = Required<Heading>;

const cornerName = /^((line )?item|line|metric|account|description)?s?$/i;

/** The columns that one heading above them may span. */
const kind = /^(actuals?|variance|(\$? ?over |% of )?(budget|forecast|plan))$/i;

/** A number up to 100, as a percentage would be. */
const small = /^\D*(100|\d\d?)([.,](\d\d?|\d{4,}))?\D*$/;

/** Reads tables with a row for each line, under one or more rows of years. */
export function yearsAcross(rows: Cell[][]): Layout {
  const { crossings, remarks, strays }: Layout = { crossings: [], remarks: [], strays: [] };
  const isNameLater = rows.some((row) => row[0] && holdsFigure(row[0]) && labelsIn(row)[0]);
  let header: Cell[] = [];
  let years: Year[] = [];
  let others: Cell[][] = [];
  let isInRatios = false;

  for (const [index, row] of rows.entries()) {
    const above = rows[index - 1] ?? [];
    const [named] = labelsIn(row);
    const [first, second] = filled(row);
    const corner = isNameLater && second ? row.find(({ text }) => !parsePeriod(text)) : row[0];
    const found = named ? [] : (totalIn(row, remarks) ?? yearsIn(row, corner, above, header));
    const isPart = !named && second && isPartOfYear(filled(row.slice(1))[0]?.text ?? '');
    const isText = !row.some((cell) => holdsFigure(cell) || cell.text.startsWith('*'));
    const isHeader = found[0] || (isPart && isText && header !== above);

    if (!named && !isHeader) others.push(row);
    if (named && header.length > 0) {
      // Nothing marks the end of a section of ratios, but a new line with large amounts is past it.
      const isSmall = row.filter(holdsFigure).every(({ text }) => small.test(text));
      if (isInRatios && (isSmall || crossings.some(({ line }) => line === named.line))) continue;

      const beside = row.filter((cell) => isUnit(cell, header[cell.column]));
      for (const value of row.filter((cell) => cell !== named.label)) {
        const marks = filled(others.slice(0, 2).map((it) => it[value.column]));
        const isSpanned = !header[value.column]?.text && marks.some(({ text }) => kind.test(text));
        const column = isSpanned ? filled(header.slice(0, value.column)).at(-1) : value;
        const year = years.find(({ heading }) => heading.column === column?.column);
        if (!year && value.column < named.label.column) continue;

        const heading = year?.heading ?? header[value.column];
        if (!heading?.text) strays.push(value);
        else crossings.push({ ...named, heading, ...year, value, header, marks, beside, others });
      }
    } else if (isHeader) {
      if (header !== above || !isCoarser(found, years)) years = found;
      isInRatios &&= header === above || filled(above).length === 1;
      isInRatios ||= isRatios(row[0]?.text);
      if (others.at(-1) === above) others.pop();
      [header, others] = [row, [labelsIn(above)[0] ? [] : above]];
      remarks.push(row.filter(isTitle));
    } else if (!second && !named) {
      isInRatios = isRatios(first?.text);
      remarks.push(row);
    } else if (header.length > 0 ? !isData(row) : !row.slice(1).some(holdsFigure))
      remarks.push(row);
  }

  return { crossings, remarks, strays };
}

/** In a header, "3 Months Ended" also speaks for the columns after it, but "Q1 2024" does not. */
function isTitle({ text, column }: Cell): boolean {
  const isPeriod = isPartOfYear(text) || /\d\d ?\(?b\)?$/i.test(text);
  const isOwnPeriod = column > 0 && isPeriod && !/(ended|ending|ly)\b/i.test(text);

  return !parsePeriod(text) && !isOwnPeriod;
}

/** Whether a row holds a number or what stands for one, so that it says nothing of the table. */
function isData([name, ...cells]: Cell[]): boolean {
  return filled(cells).some(
    (cell) => isBlank(cell.text) || (/^\P{L}*[1-9]|^0$/u.test(cell.text) && !isUnit(cell, name)),
  );
}

/** A bookkeeping program heads its column "Total", and gives the period in a title. */
function totalIn(row: Cell[], remarks: Cell[][]): Year[] | undefined {
  const cell = row.slice(1).find(({ text }) => /^total$/i.test(text));
  const { text = '' } = (cell && remarks.flat().findLast((it) => parsePeriod(it.text))) ?? {};
  const period = parsePeriod(text);
  const span = /\b(year|months|as (of|at)|to)\b|[a-z]{3}.*-.*[a-z]{3}| - /i;
  if (!cell || !period || (period.month && !span.test(text))) return undefined;

  // Beside years it is their sum, and beside months it is the year.
  const years = row.flatMap(({ text }) => parsePeriod(text)?.year ?? []);
  return years.length < new Set(years).size * 2
    ? undefined
    : [{ heading: { ...cell, text }, period }];
}

/** The years that a row heads, if it is a row of headings and not one of figures such as 1999. */
function yearsIn(row: Cell[], name: Cell | undefined, above: Cell[], header: Cell[]): Year[] {
  const isFirst = header.length === 0;
  const rest = row.filter((cell) => cell !== name);
  if (fieldOf(name) === 'other date') return [];

  const title = name?.text ?? '';
  const isNamed =
    fieldOf(name) === 'year' || isUnitOnly(title) || cornerName.test(title) || isRatios(title);
  const found = rest.flatMap((heading) => {
    const mayBeSerial = isNamed || (isFirst && rest.length > 1);
    const period = parsePeriod(heading.text) ?? (mayBeSerial && parseSerial(heading.text));
    if (!period) return [];

    const yearEnd = !isDated(period) && parseYearEnd(above[heading.column]?.text ?? '');
    return { heading, period: { ...period, ...yearEnd } };
  });

  if (!found.every(({ heading }) => parseAmount(heading.text))) return found;
  const amounts = rest.filter(({ text }) => parseAmount(text) && !/^(19|20)\d\d ?\(?b/i.test(text));
  if (amounts.length > found.length) return [];

  const years = found.map(({ period }) => period.year).sort();
  const isRun = years.length > 1 && years.every((year, at) => year === (years[0] ?? 0) + at);

  // Amounts may be consecutive too, but then they are seldom near the years that head them.
  const over = found.map(({ heading }) => header[heading.column]?.text ?? '');
  const gaps = over.flatMap((text) => years.map((it) => it - (parsePeriod(text)?.year ?? NaN)));
  const isFar = over.every(Boolean) && gaps.some(Boolean) && !gaps.some((it) => Math.abs(it) <= 1);
  return (isRun && !isFar) || isNamed || isFirst ? found : [];
}

/** Whether a row only repeats, without their dates, the years of the row above it. */
function isCoarser(lower: Year[], upper: Year[]): boolean {
  return lower.every(({ period }, index) => {
    const other = upper[index]?.period;
    return other && isDated(other) && !isDated(period) && Math.abs(other.year - period.year) <= 1;
  });
}
