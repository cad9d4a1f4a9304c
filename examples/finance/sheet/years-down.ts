import { fieldOf, type Heading, isUnit, type Label, type Layout, labelsIn } from './layout.ts';
import { holdsFigure } from './parse-amount.ts';
import { isDated, parsePeriod, parseSerial } from './parse-period.ts';
import { type Cell, filled } from './parse-rows.ts';
import { isUnitOnly } from './units.ts';

/** Reads tables with a year in each row. A line has its own column, or is named beside its amount. */
export function yearsDown(rows: Cell[][]): Layout {
  const { crossings, remarks, strays }: Layout = { crossings: [], remarks: [], strays: [] };
  let header: Cell[] = [];
  let labels: Label[] = [];
  let units: Cell[] = [];

  for (const row of rows) {
    const amounts = labels.length === 0 ? amountsIn(header) : undefined;
    const taken = [amounts, ...labels.map(({ label }) => label)];
    const others = header.filter((it) => !taken.includes(it));
    const year = yearIn(row, others);
    const named = labelsIn(row);
    const found = (amounts ? named.slice(0, 1) : labels).flatMap((line) => {
      const value = row[(amounts ?? line.label).column];
      return value?.text ? { ...line, value } : [];
    });
    const isText = !year && !row.some(holdsFigure);

    if (isText && (amountsIn(row) || named.length > (amounts ? 1 : 0))) {
      [header, labels, units] = [row, named, []];
      const isCorner = (cell: Cell): boolean => cell.column === 0 && !!named[0]?.label.column;
      remarks.push(row.filter((cell) => isCorner(cell) || isUnitOnly(cell.text)));
    } else if (found.some(({ value }) => year || holdsFigure(value))) {
      const naming = [others.find((it) => fieldOf(it) === 'year'), others[0]];
      const [name] = filled([...naming.map((it) => it && row[it.column]), named[0]?.label]);
      const heading = year ?? (name && { heading: name });
      const marks = row.filter((cell) => !found.some(({ value }) => value === cell));

      for (const figure of found) {
        const unit = amounts ?? units[figure.value.column];
        const beside = filled([unit, ...row.filter((cell) => isUnit(cell, header[cell.column]))]);
        if (heading) crossings.push({ ...figure, ...heading, header, marks, beside });
        else strays.push(figure.value);
      }
      if (!year) continue;

      const fields = others.filter((cell) => fieldOf(cell) === 'remark');
      remarks.push(...fields.map((field) => filled([field, row[field.column]])));
      strays.push(...row.slice(header.findLastIndex(({ text }) => text) + 1));
    } else if (crossings.length === 0 && found.length > 1) units = row;
    else if (isText || !amounts) remarks.push(row);
  }

  return { crossings, remarks, strays };
}

/** The head of the one column of amounts, in a header such as "Year, Line, Amount". */
function amountsIn(row: Cell[]): Cell | undefined {
  const fields = row.map(fieldOf);

  return fields.includes('year') ? row[fields.indexOf('amount')] : undefined;
}

/** A row's year: from a column that is named for it if there is one, and a date if there is one. */
function yearIn(row: Cell[], columns: Cell[]): Heading | undefined {
  const named = columns.filter((cell) => fieldOf(cell) === 'year');
  const candidates =
    named.length > 0 ? named : columns.filter((it) => fieldOf(it) !== 'other date');

  const found = filled(candidates.map(({ column }) => row[column])).flatMap((heading) => {
    const period = parsePeriod(heading.text) ?? (named[0] && parseSerial(heading.text));
    return period ? { heading, period } : [];
  });
  return found.find(({ period }) => isDated(period)) ?? found[0];
}
