import { InvalidAnswerError } from '@retinue/agent';
import { type Answers, outcomeOf, type Pending } from '@retinue/runtime';
import type { RunRecord } from '@retinue/store';
import { badRequest, HttpError, quote } from '../http/http-error.ts';
import { isRecord } from '../http/read-body.ts';
import { awaitsSetup } from '../runs/setup-failure.ts';

/** Leaves room for the example in a message that is cut for the client. */
const MAX_REASON_CHARS = 1_500;

const EXAMPLES: Record<Pending['kind'], string> = {
  approval: '{ "approved": <true or false> }',
  question: '<a value that matches its schema>',
  tool: "<the tool's output>",
};

/** The answers in the body of `POST /runs/:id/answers`: its `answers`, or else the body itself. */
export function readAnswers(
  { errors = {}, ...body }: Record<string, unknown>,
  run: RunRecord,
): Answers {
  const pending = pendingIn(run);
  const isWrapped = Object.hasOwn(body, 'answers');
  const given = isWrapped ? body.answers : body;
  if (!isRecord(given)) throw badRequest('"answers" is not an object.');

  const outside = isWrapped && pending.find(({ id }) => Object.hasOwn(body, id));
  if (outside) throw badRequest(`The answer to ${quote(outside.id)} is outside "answers".`);

  const failures = toolErrors(errors, pending);
  const twice = Object.keys(failures).find((id) => Object.hasOwn(given, id));
  if (twice !== undefined) throw badRequest(`${quote(twice)} has both an answer and an error.`);

  const answers = { ...given, ...failures };
  if (Object.keys(answers).length === 0 && !awaitsSetup(run))
    throw badRequest('There is no answer in the body.');
  return answers;
}

/** Ends the message of a 400 with a body that the run would take. Other errors stay as they are. */
export function withExample(error: unknown, run: RunRecord): unknown {
  const isInvalid = error instanceof InvalidAnswerError;
  if (!isInvalid && !(error instanceof HttpError && error.status === 400)) return error;

  const pending = pendingIn(run);
  const item = pending.find(({ id }) => isInvalid && id === error.id) ?? pending[0];
  const example = item ? `${quote(item.id)}: ${EXAMPLES[item.kind]}` : '<pending id>: <answer>';
  const reason = error.message.slice(0, MAX_REASON_CHARS);
  error.message = `${reason} The body must be { "answers": { ${example} } }.`;
  return error;
}

function pendingIn(run: RunRecord): readonly Pending[] {
  const outcome = outcomeOf(run);
  return outcome?.status === 'paused' ? outcome.pending : [];
}

/** JSON has no errors, so the failures of a client's tools come in a field of their own. */
function toolErrors(errors: unknown, pending: readonly Pending[]): Answers {
  const others = new Set(pending.flatMap(({ id, kind }) => (kind === 'tool' ? [] : id)));
  const fits = ([id, text]: [string, unknown]): boolean =>
    typeof text === 'string' && !others.has(id);

  if (!isRecord(errors) || !Object.entries(errors).every(fits)) {
    throw badRequest('"errors" must be { <id of a pending tool call>: <why it failed> }.');
  }
  return Object.fromEntries(
    Object.entries(errors).map(([id, text]) => [id, new Error(String(text))]),
  );
}
