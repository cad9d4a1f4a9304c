import { basename } from 'node:path';
import { CsvError, type Info, parse } from 'csv-parse/sync';
import { InputError } from '../../shared/input-error.ts';
import { counted } from '../../shared/text/terminal-text.ts';
import { matchLine } from './match-line.ts';

const delimiters = ['\t', ';', ',', '|'];
const maxLength = 1e6;
const maxCellLength = 500;
const maxCells = 100_000;

/** A cell's tidied text, with its line in the file and its place in the row. */
export interface Cell {
  text: string;
  line: number;
  column: number;
  /** What errors call its file or sheet. Empty where there is only one. */
  sheet: string;
}

/** The rows of a sheet that hold anything, and what separates their cells. */
export interface Grid {
  rows: Cell[][];
  delimiter: string;
  path: string;
  /** Its name in a workbook. */
  sheet?: string;
  /** Whether its workbook has a format that shows 5,000 as 5. */
  hidesDigits?: boolean;
}

/** An error that names a cell's line and value, then the fault and its fix. */
export function cellError(cell: Cell, problem: string): InputError {
  return new InputError(`${placeOf(cell)}: "${cell.text.slice(0, 80)}" ${problem}`);
}

/** Where a cell is. Line 0 is the name of its sheet or file. */
export function placeOf({ sheet, line }: Cell): string {
  return [sheet, line > 0 ? `line ${line}` : 'its name'].filter(Boolean).join(', ');
}

/** What a report calls a file or a sheet. */
export function sourceOf({ path, sheet }: Grid): string {
  return sheet ? `${basename(path)}, sheet "${sheet}"` : basename(path);
}

/** The cells that hold anything. */
export function filled(cells: (Cell | undefined)[] = []): Cell[] {
  return cells.filter((cell): cell is Cell => !!cell?.text);
}

/** The cells of one row. */
export function cellsOf(texts: string[], line: number, sheet: string): Cell[] {
  return texts.map((raw, column) => ({ text: raw && tidy(raw), line, column, sheet }));
}

/** Splits a file at the delimiter that it declares, or else at the one that frees most line names. */
export function parseRows(text: string, path: string, file = ''): Grid {
  if (text.length > maxLength)
    throw new InputError('a sheet may hold a million characters at most');

  const declaration = /^"?sep=(.)"?[,;\t]*$/im;
  const declared = declaration.exec(text.slice(0, 100))?.[1];
  const body = declared ? text.replace(declaration, '') : text;

  let best: (Grid & { score: number }) | undefined;
  let failure: CsvError | undefined;

  for (const delimiter of declared ? [declared] : delimiters.filter((it) => body.includes(it))) {
    try {
      const rows = split(body, delimiter, file);
      const names = rows.flatMap((row) =>
        row[1] ? row.filter(({ text }) => matchLine(text)) : [],
      );
      if (names.length > (best?.score ?? 0)) best = { rows, delimiter, path, score: names.length };
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      failure = error;
    }
  }

  if (best) return best;
  if (failure) throw new InputError(`it is not valid CSV. ${failure.message}`);
  return { rows: [cellsOf([''], 1, file)], delimiter: ',', path };
}

function split(text: string, delimiter: string, file: string): Cell[][] {
  // A space before a quoted cell would hide its quotes from the parser.
  const options = { delimiter, info: true, relax_column_count: true, relax_quotes: true };
  const records: unknown = parse(text, { ...options, ltrim: delimiter !== '\t' });

  // The parser's types do not know that `info` changes the shape of a record.
  const parsed = records as { record: string[]; info: Info }[];
  const advice = 'Keep only the annual statements';
  if (parsed.flatMap(({ record }) => record.filter(Boolean)).length > maxCells)
    throw new InputError(`it has over ${counted(maxCells, 'cell')}. ${advice}`);

  return parsed
    .map(({ record, info }) => cellsOf(record, info.lines, file))
    .filter((row) => row.some((cell) => cell.text));
}

function tidy(raw: string): string {
  return raw
    .slice(0, maxCellLength)
    .replace(/^[¹²³†]|(?<=\d)[¹²³†]$/, (sign) => '*'.repeat('¹²³†'.indexOf(sign) + 1))
    .replace(/[\u00b9\u00b2\u00b3\u2070-\u2079\u207d\u207e\p{Cf}]|\p{Cc}(?<!\s)/gu, '')
    .replace(/[‘’ʼ´`]/g, "'")
    .normalize('NFKC')
    .replace(/[\p{Pd}−]/gu, '-')
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^=?"([^"]*)"$|^'(.*?)'?$/, '$1$2')
    .trim();
}
