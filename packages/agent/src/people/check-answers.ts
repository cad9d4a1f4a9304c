import { encodeValue } from '@retinue/store';
import { InvalidAnswerError } from '../errors/invalid-answer-error.ts';
import { type Entry, entry } from '../journal/entries.ts';
import type { Issue } from '../schema/validate.ts';
import { checkJsonSchema } from './check-json-schema.ts';
import { openPending, type Pending } from './pending.ts';

/** Answers by the id of what is pending: an `Approval`, or the value that a question asks for. */
export type Answers = Readonly<Record<string, unknown>>;

/**
 * Turns answers into journal entries, or refuses them all. An answer to something that has been
 * answered already is left out, so that only the first counts.
 */
export async function checkAnswers(entries: readonly Entry[], answers: Answers): Promise<Entry[]> {
  const open = new Map([...openPending(entries)].map(([path, item]) => [item.id, { path, item }]));
  const accepted: Entry[] = [];

  for (const [id, value] of Object.entries(answers)) {
    const asked = open.get(id);
    if (!asked) {
      if (entries.some(({ kind, data }) => kind === 'pending' && data.id === id)) continue;
      const message = `the run has not asked this. It waits for: ${[...open.keys()].join(', ') || 'nothing'}`;
      throw new InvalidAnswerError({ id, issues: [{ path: [], message }] });
    }

    const issues = await issuesOf(asked.item, value);
    if (issues.length > 0) throw new InvalidAnswerError({ id, issues });
    encodeValue(value, { name: `answers.${id}` });
    accepted.push(entry('answer', asked.path, { value }));
  }
  return accepted;
}

async function issuesOf(pending: Pending, value: unknown): Promise<Issue[]> {
  if (pending.kind === 'approval') {
    const { approved, reason = '' } = Object(value);
    return [
      ...(typeof approved === 'boolean'
        ? []
        : [{ path: ['approved'], message: 'must be true or false' }]),
      ...(typeof reason === 'string' ? [] : [{ path: ['reason'], message: 'must be a string' }]),
    ];
  }

  // What is in doubt is left to the asker's own schema.
  const { issues, isCertain } = await checkJsonSchema(pending.schema, value);
  return isCertain ? issues : [];
}
