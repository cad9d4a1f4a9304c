import { readFile, stat } from 'node:fs/promises';
import { InputError, reasonOf } from '../shared/input-error.ts';
import { decodeText } from '../shared/text/decode-text.ts';
import { tell } from '../shared/text/terminal-text.ts';
import { fetchCompanyFacts, isTicker } from './edgar/fetch-company-facts.ts';
import { readCompanyFacts } from './edgar/read-company-facts.ts';
import { builtIn } from './figures/built-in.ts';
import type { Statements } from './figures/statements.ts';
import type { Flags } from './flags.ts';
import { readSheet } from './sheet/read-sheet.ts';

const maxBytes = 100e6;
const noCurrency = 'The input names no currency. --currency gives it one.';

/** The figures of a file, of a ticker or, with no input, of the built-in company. */
export async function loadStatements(input: string | undefined, flags: Flags): Promise<Statements> {
  const statements =
    input === undefined
      ? builtIn
      : await read(input, flags).catch((error) => {
          throw new InputError(`Cannot read ${input}: ${reasonOf(error)}.`);
        });

  const { currency = statements.currency, company = statements.company } = flags;
  if (statements.currency && statements.currency !== currency) {
    tell(`The amounts are labelled ${currency}, not ${statements.currency}. None is converted.`);
  }

  const notes = currency ? statements.notes : [...statements.notes, noCurrency];
  for (const note of notes) tell(`Note: ${note}`);

  return { ...statements, company, currency, notes, shown: flags.years ?? statements.shown };
}

async function read(input: string, flags: Flags): Promise<Statements> {
  const file = await stat(input).catch(() => undefined);
  if (isTicker(input) && (!file || file.isDirectory())) {
    return readCompanyFacts(await fetchCompanyFacts(input, flags));
  }
  if (file && file.size > maxBytes) throw new InputError(`it is over ${maxBytes / 1e6} MB`);

  const bytes = await readFile(input);
  if (/^(504b0304|d0cf11e0)/.test(bytes.toString('hex', 0, 4))) {
    throw new InputError('it is a workbook or an archive. Save the sheet as CSV');
  }

  const text = decodeText(bytes);
  if (!text.trim()) throw new InputError('it is empty');
  if (!/^\s*\{/.test(text) && !/\.json$/i.test(input)) return readSheet(text, input, flags);

  return readCompanyFacts(parseJson(text));
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`it is not valid JSON, and may be cut short (${reasonOf(error)})`);
  }
}
