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
  const chat = new Option('--chat [id]', 'talk about the company; an id continues a stored chat');
  const contact = new Option('--contact <who>', 'your name and e-mail address, for EDGAR');
  const mirror = new Option('--edgar-url <url>', 'a mirror of EDGAR');
  const unit = new Option('--unit <unit>', 'the unit of amounts that state none');
  const order = new Option('--date-order <order>', "the order of a sheet's dates");

  return command
    .option('--years <n>', 'the latest N years, or "all" (default: 5; all of a sheet)', parseYears)
    .option('--out <file>', 'also write the report, as a page if the name ends in .html')
    .option('--json', 'print { company, currency, years, report }')
    .addOption(chat.conflicts(['json', 'resume']))
    .addOption(contact.env('EDGAR_CONTACT'))
    .addOption(mirror.env('EDGAR_URL').argParser(parseUrl))
    .option('--company <name>', "the company's name, if the input lacks it")
    .option('--currency <code>', 'the currency, if the input lacks it', parseCurrency)
    .option('--year-end <MM-DD>', "the last day of a sheet's undated years", parseDay)
    .addOption(unit.choices(Object.keys(unitExponents)))
    .addOption(new Option('--decimal <mark>', "a sheet's decimal mark").choices(['point', 'comma']))
    .addOption(order.choices(['dmy', 'mdy']));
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
