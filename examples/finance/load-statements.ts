import { readFile, stat } from 'node:fs/promises';
import { InputError, reasonOf } from '../shared/input-error.ts';
import { decodeText } from '../shared/text/decode-text.ts';
import { tell } from '../shared/text/terminal-text.ts';
import { fetchCompanyFacts, isTicker } from './edgar/fetch-company-facts.ts';
import { readCompanyFacts } from './edgar/read-company-facts.ts';
import { builtIn } from './figures/built-in.ts';
import type { Statements } from './figures/statements.ts';
import type { Flags } from './flags.ts';
import { type Grid, parseRows } from './sheet/parse-rows.ts';
import { parseWorkbook } from './sheet/parse-workbook.ts';
import { readSheets } from './sheet/read-sheets.ts';

const maxBytes = 100e6;
const noCurrency = 'The input names no currency. --currency gives it one.';

/** The figures of files, of a ticker or, with no input, of the built-in company. */
export async function loadStatements(inputs: string[], flags: Flags): Promise<Statements> {
  const statements = inputs.length === 0 ? builtIn : await readAll(inputs, flags);

  const { currency = statements.currency, company = statements.company } = flags;
  if (statements.currency && statements.currency !== currency) {
    tell(`The amounts are labelled ${currency}, not ${statements.currency}. None is converted.`);
  }

  const notes = currency ? statements.notes : [...statements.notes, noCurrency];
  for (const note of notes) tell(`Note: ${note}`);

  return { ...statements, company, currency, notes, shown: flags.years ?? statements.shown };
}

async function readAll(inputs: string[], flags: Flags): Promise<Statements> {
  const files: Grid[][] = [];
  let current = '';

  try {
    for (current of inputs) {
      const found = await read(current, flags, inputs.length > 1 ? current : '');
      if (Array.isArray(found)) files.push(found);
      else if (inputs.length === 1) return found;
      else throw new InputError('company facts hold every statement. Give that file alone');
    }

    if (inputs.length > 1) current = 'the files';
    return readSheets(files, flags);
  } catch (error) {
    const notJson = `it is not valid JSON, and may be cut short (${reasonOf(error)})`;
    const reason = error instanceof SyntaxError ? notJson : reasonOf(error);
    throw new InputError(`Cannot read ${current}: ${reason}.`);
  }
}

/** `label` is what errors call the file, where there are several. */
async function read(input: string, flags: Flags, label: string): Promise<Statements | Grid[]> {
  const file = await stat(input).catch(() => undefined);
  if (!label && isTicker(input) && (!file || file.isDirectory())) {
    return readCompanyFacts(await fetchCompanyFacts(input, flags));
  }
  if (file && file.size > maxBytes) throw new InputError(`it is over ${maxBytes / 1e6} MB`);

  const bytes = await readFile(input);
  const start = bytes.toString('hex', 0, 4);
  if (start === '504b0304') return parseWorkbook(bytes, input, label);
  if (start === 'd0cf11e0')
    throw new InputError('it is an .xls, or needs a password. Save it as .xlsx or CSV');

  const text = decodeText(bytes);
  if (!text.trim()) throw new InputError('it is empty');
  if (!/^\s*\{/.test(text) && !/\.json$/i.test(input)) return [parseRows(text, input, label)];

  return readCompanyFacts(JSON.parse(text));
}
