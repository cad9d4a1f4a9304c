import { count, dollars, duration } from '../terminal/figures.ts';
import { table } from '../terminal/table.ts';
import { terminalLine } from '../terminal/terminal-text.ts';
import type { Limits } from './limits.ts';
import type { ModelReport, Report, Spent } from './report.ts';

const MARKS = { passed: 'ok', failed: 'FAILED', skipped: 'skipped' };

/** What is about to happen, and the most that it can use. */
export function openingLines(models: number, { calls, tokens, usd }: Limits): string[] {
  return [
    `Checking ${some(models, 'model')}. Each may use ${calls} calls, ${count(tokens)} tokens and, ` +
      `if it has a price, ${dollars(usd)}.`,
    '',
  ];
}

/** The checks of one model. */
export function modelLines(model: ModelReport): string[] {
  const { provider, modelId, server, usedBy, checks, notes } = model;
  const title = [modelId, provider && `(${provider})`, server && `at ${server}`];
  const users = usedBy.map(({ agent, isFallback }) => (isFallback ? `${agent} (fallback)` : agent));
  const rows = table(
    checks.map(({ name, status, ms }) => [
      MARKS[status],
      name,
      status === 'skipped' ? '' : duration(ms),
    ]),
    [2],
  );

  return [
    terminalLine(title.filter(Boolean).join(' ')),
    indented(2, `Used by ${users.join(', ')}`),
    ...checks.flatMap((check, index) => {
      const failure = check.status === 'failed' ? [check.message, `To do: ${check.advice}`] : [];
      return [`  ${rows[index]}`, ...[...failure, ...check.notes].map((text) => indented(6, text))];
    }),
    indented(2, spending([model])),
    ...notes.map((note) => indented(2, note)),
    '',
  ];
}

/** The totals, and what could not be checked. */
export function closingLines({ models, notes }: Report): string[] {
  const checks = models.flatMap((model) => model.checks);
  const tally = Object.keys(MARKS).flatMap((wanted) => {
    const { length } = checks.filter(({ status }) => status === wanted);
    return length > 0 ? `${length} ${wanted}` : [];
  });
  const total =
    models.length > 0 ? `${tally.join(', ')}. ${spending(models)}` : 'No model was checked.';
  return [...notes.map((note) => terminalLine(note)), total];
}

function spending(all: readonly Spent[]): string {
  const sum = (key: 'calls' | 'tokens' | 'costUsd'): number =>
    all.reduce((total, spent) => total + (spent[key] ?? 0), 0);
  const unpriced = all.filter(({ costUsd }) => costUsd === null).length;

  let cost = dollars(sum('costUsd'));
  if (unpriced === all.length) cost = 'cost unknown';
  else if (unpriced > 0) cost += ` plus ${some(unpriced, 'model')} with no price`;

  const caveat = all.some(({ estimated }) => estimated)
    ? ' (estimated: a call was cut off or reported no usage)'
    : '';
  return `${some(sum('calls'), 'call')}, ${some(sum('tokens'), 'token')}, ${cost}${caveat}.`;
}

function some(amount: number, noun: string): string {
  return `${count(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

function indented(spaces: number, text: string): string {
  return ' '.repeat(spaces) + terminalLine(text);
}
