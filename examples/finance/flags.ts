import { type Command, InvalidArgumentError, Option } from 'commander';
import { z } from 'zod';
import { type CommonFlags, parseUrl } from '../shared/command.ts';
import { StoredFlags } from '../shared/runs/stored-flags.ts';
import { isoDate } from './figures/calendar.ts';
import { Statements } from './figures/statements.ts';
import { type SheetHints, unitExponents } from './sheet/read-sheet.ts';

/** What a run or a chat stores, so that its id alone continues it. It holds no contact or key. */
export const Request = z.object({
  statements: Statements,
  flags: StoredFlags.optional(),
});
export type Request = z.infer<typeof Request>;

/** The command's flags. */
export interface Flags extends CommonFlags, SheetHints {
  years?: number;
  out?: string;
  json?: boolean;
  chat?: string | true;
  currency?: string;
  contact?: string;
  edgarUrl?: string;
}

/** Adds the flags that only this command has. */
export function addFlags(command: Command): Command {
  const options = [
    new Option(
      '--years <n>',
      'the latest N years, or "all" (default: 5; all of a sheet)',
    ).argParser(parseYears),
    new Option('--out <file>', 'also write the report, as a page if the name ends in .html'),
    new Option('--json', 'print { company, currency, years, report }'),
    new Option('--chat [id]', 'talk about the company; an id continues a stored chat').conflicts([
      'json',
      'resume',
    ]),
    new Option('--contact <who>', 'your name and e-mail address, for EDGAR').env('EDGAR_CONTACT'),
    new Option('--edgar-url <url>', 'a mirror of EDGAR').env('EDGAR_URL').argParser(parseUrl),
    new Option('--company <name>', "the company's name, if the input lacks it"),
    new Option('--currency <code>', 'the currency, if the input lacks it').argParser(parseCurrency),
    new Option('--year-end <MM-DD>', "the last day of a sheet's undated years").argParser(parseDay),
    new Option('--unit <unit>', 'the unit of amounts that state none').choices(
      Object.keys(unitExponents),
    ),
    new Option('--decimal <mark>', "a sheet's decimal mark").choices(['point', 'comma']),
    new Option('--date-order <order>', "the order of a sheet's dates").choices(['dmy', 'mdy']),
  ];

  for (const option of options) command.addOption(option);
  return command;
}

function parseYears(text: string): number {
  if (/^all$/i.test(text)) return Number.MAX_SAFE_INTEGER;
  if (!/^0*[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give 1 or more, or "all".');

  return Math.min(Number(text), Number.MAX_SAFE_INTEGER);
}

function parseCurrency(text: string): string {
  if (!/^[a-z]{3}$/i.test(text)) throw new InvalidArgumentError('Give a code, such as EUR.');

  return text.toUpperCase();
}

function parseDay(text: string): string {
  const [, month, day] = /^(\d\d)-(\d\d)$/.exec(text) ?? [];
  if (!day || !isoDate(2000, Number(month), Number(day))) {
    throw new InvalidArgumentError('Give the month and then the day, such as 09-30.');
  }

  return text;
}
