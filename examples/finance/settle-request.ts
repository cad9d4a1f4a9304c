import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../shared/input-error.ts';
import { type ChosenModel, chooseModel } from '../shared/models/choose-model.ts';
import { lines, type Statements } from './figures/statements.ts';
import { type Flags, Request } from './flags.ts';
import { loadStatements } from './load-statements.ts';
import { respond } from './offline/respond.ts';

/** The command's name. */
export const command = 'retinue-finance';

const inputFlags = ['years', 'company', 'currency', 'yearEnd', 'unit', 'decimal', 'dateOrder'];

/**
 * The figures, flags and model to work with. A stored run or chat keeps its figures and its flags,
 * and a flag that is given again wins.
 */
export async function settleRequest(
  inputs: string[],
  given: Flags,
  stored: Request | undefined,
): Promise<{ request: Request; flags: Flags; model: ChosenModel }> {
  if (given.out === '') throw new InputError('--out needs a path.');

  const inherited = given.model && given.model !== stored?.flags?.model ? {} : stored?.flags;
  const flags = { ...inherited, ...given, ...(given.out && { out: resolve(given.out) }) };
  const overwritten = inputs.find((input) => flags.out && isSameFile(flags.out, input));
  if (overwritten) {
    throw new InputError(`--out would overwrite ${overwritten}. Give the report another name.`);
  }

  const model = await chooseModel(flags, respond);

  const isGivenAgain = inputs.length > 0 || inputFlags.some((name) => name in given);
  const loaded = stored && !isGivenAgain ? stored.statements : await loadStatements(inputs, flags);
  const statements = stored?.statements ?? loaded;
  const request = Request.parse({ statements, flags: { ...flags, model: model.name } });

  if (stored && figuresOf(loaded) !== figuresOf(statements)) {
    throw new InputError(
      `That id has its own figures, of ${stored.statements.company}. To go on with it, leave out ` +
        'the input and the flags for reading it. For other figures, leave out the id.',
    );
  }
  return { request, flags, model };
}

/** What must be the same to go on with an id. Notes and rounding may differ between versions. */
function figuresOf({ company, currency, shown, years }: Statements): string {
  const amounts = years.map((year) => [year.end, lines.map((line) => year[line]?.toFixed(0))]);

  return JSON.stringify([company, currency, shown, amounts]);
}

/** Whether two paths lead to one file, also through a link or in another letter case. */
function isSameFile(...paths: [string, string]): boolean {
  if (!paths.every(existsSync)) return false;
  const [one, other] = paths.map((path) => statSync(path, { bigint: true }));
  return one?.dev === other?.dev && one?.ino === other?.ino;
}
