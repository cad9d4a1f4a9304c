import { encodeCompact, encodeValue, fieldOf, isDeepStrictEqual } from '@retinue/store/internal';
import { ConfigurationError, InvalidAnswerError, type Issue } from '../errors/errors.ts';
import { type Pending, type Request, RunPaused } from '../errors/interruptions.ts';
import {
  ANSWER,
  type Entry,
  entry,
  isKind,
  isResult,
  PENDING,
  SESSION,
  WAITING,
} from '../journal/entries.ts';
import { keyOf } from '../journal/path.ts';
import { emit, type Scope } from '../scope/scope.ts';
import { step } from '../scope/step.ts';
import { checkJsonSchema } from '../validation/schema.ts';

/**
 * Answers, keyed by the id of the pending item. Each is `{ approved, reason? }`, the value that a
 * question asks for, or a tool's output.
 */
export type Answers = Readonly<Record<string, unknown>>;

/**
 * Tracks the pending items in a journal: all that were created, and those that have no answer yet.
 */
export class Questions {
  /** The id of everything that was ever asked. */
  readonly ids = new Set<string>();
  /** Whether the present session began with new answers. */
  hasNewAnswers = false;
  /** The paths of those answers. */
  newAnswers = new Set<string>();
  /** What each paused step waited for, by the paths of the `pending` entries. */
  readonly waiting = new Map<string, Set<string>>();
  readonly #asked = new Map<string, Pending>();
  readonly #settled = new Set<string>();
  #wasAnswered = false;
  #answered = new Set<string>();

  add(added: Entry): void {
    if (isKind(PENDING, added)) {
      this.#asked.set(added.path, added.data);
      this.ids.add(added.data.id);
    } else if (isKind(ANSWER, added)) {
      if ('value' in added.data) this.#settled.add(added.path);
      else this.#settled.delete(added.path);
      this.#wasAnswered = 'value' in added.data;
      this.#answered.add(added.path);
    } else if (isKind(WAITING, added)) {
      const paths = this.waiting.get(added.path) ?? new Set();
      for (const path of added.data.added) paths.add(path);
      for (const path of added.data.removed) paths.delete(path);
      this.waiting.set(added.path, paths);
    } else if (added.kind === SESSION) {
      this.hasNewAnswers = this.#wasAnswered;
      this.#wasAnswered = false;
      [this.newAnswers, this.#answered] = [this.#answered, new Set()];
    } else if (isResult(added)) {
      this.#settled.add(added.path);
    }
  }

  /**
   * Returns the pending items at `paths`, or `undefined` if there are none or any has been
   * answered.
   */
  ifAllOpen(paths: ReadonlySet<string>): Map<string, Pending> | undefined {
    const open = new Map<string, Pending>();
    for (const path of paths) {
      const asked = this.#asked.get(path);
      if (!asked || this.#settled.has(path)) return undefined;
      open.set(path, asked);
    }
    return open.size > 0 ? open : undefined;
  }

  /** What has no answer yet, by the path of its entry. */
  get open(): Map<string, Pending> {
    const isOpen = ([path, item]: [string, Pending]): boolean =>
      !this.#settled.has(path) && !this.#settled.has(item.path);
    return new Map([...this.#asked].filter(isOpen));
  }
}

/**
 * Returns the answer that the journal holds at `path`. If there is none, creates a pending item and
 * pauses. An answer is valid only for the input or message that the person saw. If that has
 * changed, the person is asked again under a new id.
 */
export async function answerTo(scope: Scope, path: string, request: Request): Promise<unknown> {
  const { journal, agent } = scope;
  const earlier = journal.find(PENDING, path);

  const askPerson = async (): Promise<Pending> => {
    // A root tool call needs no store: the caller continues by sending the messages back with the
    // tool's result.
    if (!scope.tree.identity.store && (request.kind !== 'tool' || scope.depth > 0)) {
      const what = {
        approval: `a person to approve "${request.toolName}"`,
        question: 'a person to answer a question',
        tool: `its caller to run "${request.toolName}"`,
      }[request.kind];
      throw new ConfigurationError(
        `"${agent}" needs ${what}, but a run can pause only if it has a store. ` +
          "Give it one: { store: new SqliteContextStore('runs.db') }.",
      );
    }
    if (earlier) journal.note(ANSWER, path, { refused: true });
    const id = keyOf(journal.runId, earlier ? `${path}\n${earlier.id}` : path).slice(0, 16);
    return { id, agent, path: scope.path, ...request };
  };

  const isStale = ({ input, message }: Pending): boolean =>
    request.kind !== 'tool' && (message !== request.message || !isSameValue(input, request.input));
  const asked = await step({ ...scope, path }, PENDING, askPerson, { isStale });

  const answer = journal.find(ANSWER, path);
  if (!answer || !('value' in answer)) throw new RunPaused(new Map([[path, asked]]));

  if (scope.streams && journal.view(Questions).newAnswers.has(path))
    emit(scope, { type: 'answered', pending: asked, answer: answer.value });
  if (answer.isError) throw new Error(String(answer.value));
  return answer.value;
}

/**
 * Compares the compact text first, because the state of nested flows can be too large to compare
 * deeply.
 */
function isSameValue(a: unknown, b: unknown): boolean {
  const [first, second] = [a, b].map((value) => encodeCompact(value, { lenient: true }));
  return first === second || isDeepStrictEqual(a, b);
}

/**
 * Runs work that may pause. If the work paused before, and this resume answers none of its
 * questions, it is not started again, because it would only ask the same questions.
 */
export function unlessWaiting<Value>(
  scope: Scope,
  work: (wasWaiting: boolean) => Promise<Value>,
): Promise<Value> {
  const { keepsEntries, entries } = scope.journal;
  return keepsEntries || entries.length > 0 ? trackWaiting(scope, work) : work(false);
}

async function trackWaiting<Value>(
  { journal, path }: Scope,
  work: (wasWaiting: boolean) => Promise<Value>,
): Promise<Value> {
  const questions = journal.find(WAITING, path) && journal.view(Questions);
  const before = questions?.waiting.get(path) ?? new Set<string>();
  const stillOpen = questions?.hasNewAnswers && questions.ifAllOpen(before);
  if (stillOpen) throw new RunPaused(stillOpen);

  try {
    return await work(before.size > 0);
  } catch (error) {
    const now = error instanceof RunPaused ? error.waitsFor : new Map<string, Pending>();
    const added = [...now.keys()].filter((asked) => !before.has(asked));
    const removed = [...before].filter((asked) => !now.has(asked));
    if (added.length + removed.length > 0) journal.note(WAITING, path, { added, removed });
    throw error;
  }
}

/**
 * Turns answers into journal entries, and throws if any of them is invalid. An answer to an item
 * that is no longer open is ignored, so only the first answer counts.
 */
export async function checkAnswers(
  { open, ids }: Pick<Questions, 'open' | 'ids'>,
  answers: Answers,
): Promise<Entry[]> {
  const byId = new Map([...open].map(([path, item]) => [item.id, { path, item }]));
  const accepted: Entry[] = [];

  for (const [id, value] of Object.entries(answers)) {
    const asked = byId.get(id);
    if (!asked) {
      if (ids.has(id)) continue;
      const message = `the run has not asked this. It waits for: ${[...byId.keys()].join(', ') || 'nothing'}`;
      throw new InvalidAnswerError({ id, issues: [{ path: [], message }] });
    }

    if (asked.item.kind === 'tool' && value instanceof Error) {
      accepted.push(entry(ANSWER, asked.path, { value: value.message, isError: true }));
      continue;
    }

    const issues = await issuesOf(asked.item, value);
    if (issues.length > 0) throw new InvalidAnswerError({ id, issues });
    encodeValue(value, { name: `answers.${id}` });
    accepted.push(entry(ANSWER, asked.path, { value }));
  }
  return accepted;
}

async function issuesOf(pending: Pending, value: unknown): Promise<Issue[]> {
  if (pending.kind === 'approval') {
    const [approved, reason = ''] = [fieldOf(value, 'approved'), fieldOf(value, 'reason')];
    return [
      ...(typeof approved === 'boolean'
        ? []
        : [{ path: ['approved'], message: 'must be true or false' }]),
      ...(typeof reason === 'string' ? [] : [{ path: ['reason'], message: 'must be a string' }]),
    ];
  }

  if (pending.kind === 'tool' && Object.keys(pending.schema).length === 0) return [];

  // If the JSON Schema check is not conclusive, the original schema decides when the run continues.
  const { issues, isCertain } = await checkJsonSchema(pending.schema, value);
  return isCertain ? issues : [];
}
