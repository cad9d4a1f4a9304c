import {
  afterRefusal,
  chooseOutputMode,
  classify,
  combine,
  type Failure,
  type Fitting,
  IncompleteReplyError,
  type ModelV4,
  mayDropSchema,
  Recovery,
  type RunFacts,
  refusesOutputLimit,
  refusesSchema,
  resolveModel,
  retryDelay,
  targetOf,
  traitsInList,
} from '@retinue/models';
import { endsTheRun, sleep, step, usageOf } from '@retinue/runtime';
import type { LanguageModel } from 'ai';
import { windowAfter } from '../compaction/window-size.ts';
import { MODEL, modelKey, type Reply } from '../history/turns.ts';
import { Attempt, EmptyReply } from './attempt.ts';
import type { Conversation } from './conversation.ts';
import { recallStep, type ShapedStep, shapeStep } from './shape-step.ts';
import type { Turn } from './turn.ts';

const DEFAULT_RETRIES = 2;

/** A cap's own limit on the reply is halved for a model that refuses it, but to no less than this. */
const LEAST_OUTPUT_LIMIT = 1024;

/** The state of one turn's attempts to get a reply. */
interface Search {
  conversation: Conversation;
  turn: Turn;
  shaped: ShapedStep;
  attempts: Attempt[];
  /** The last empty reply. It is used if no later request gives a better one. */
  empty?: Reply;
}

/** Gets one whole reply: from the journal, or else from the first model that gives one. */
export async function getReply(conversation: Conversation, turn: Turn): Promise<Reply> {
  const { scope, agent } = turn;
  const attempts: Attempt[] = [];
  const work = (): Promise<Reply> => tryModels(conversation, turn, attempts);

  try {
    const reply = await step(scope, MODEL, work, {
      async replay(compare) {
        const recorded = scope.journal.find(MODEL, scope.path)?.request;
        const isFirstRelease = recorded !== undefined && recorded.fitting === undefined;
        compare((await shapeStep(conversation, turn, isFirstRelease)).request);
        return undefined;
      },
    });
    if (reply.agent !== agent.name) {
      throw scope.journal.mismatch(scope.path, `"${reply.agent}" spoke there, not "${agent.name}"`);
    }
    if (!turn.step) await recallStep(conversation, turn, reply);
    attempts.at(-1)?.announce(reply);
    return reply;
  } finally {
    // Only now is the reply journaled, and the room held for it safe to give to another call.
    attempts.at(-1)?.close();
  }
}

async function tryModels(
  conversation: Conversation,
  turn: Turn,
  attempts: Attempt[],
): Promise<Reply> {
  const { agent, scope } = turn;
  const shaped = await shapeStep(conversation, turn);
  const search: Search = { conversation, turn, shaped, attempts };
  let failure: unknown;

  for (let index = 0; index < shaped.models.length; index++) {
    try {
      return await tryModel(search, resolveModel(shaped.models[index] as LanguageModel), index);
    } catch (error) {
      scope.signal.throwIfAborted();
      failure = error;
      if (endsTheRun(error) || reachedOutputLimit(error)) break;
    }
  }

  if (!search.empty) throw failure;
  // The entry of its attempt holds its charge.
  const charge = { agent: agent.name, usage: usageOf(0, 0), costUsd: 0, isCall: false } as const;
  return { ...search.empty, charge };
}

/** Asks one model until it answers, and changes the request as each failure calls for. */
async function tryModel(search: Search, model: ModelV4, index: number): Promise<Reply> {
  const { conversation, turn, shaped, attempts } = search;
  const { request, cuts, models } = shaped;
  const hasFallback = index < models.length - 1;
  const { config, refusesSchema: refused } = turn.agent;
  const { signal } = turn.scope;

  const traits = traitsInList(model, models, index);
  const target = targetOf(model, traits);
  const key = modelKey(target);
  const surest = chooseOutputMode(request, target, mayDropSchema(model));
  let mode = surest === 'enforced' && refused.has(key) ? afterRefusal(request, surest) : surest;

  const stored = conversation.adjustments[key];
  const known = stored && Object.keys(stored).length > 0 ? stored : undefined;
  const adjustments = cuts ? combine(known ?? {}, { cuts }) : known;
  const fitting: Fitting = { mode, ...shaped.fitting };
  if (adjustments) fitting.adjustments = adjustments;
  const recovery = new Recovery(request, target, fitting, factsOfRun(conversation, key));

  // The checker remembers what it has read, so this spares each step a search of the whole history.
  const hasNoFiles =
    !adjustments && conversation.historyChecker.check(request.messages, target.profile).isPortable;
  const downloads = hasNoFiles
    ? undefined
    : await conversation.downloader.fetch(request, model, target, {
        signal,
        timeoutMs: turn.agent.timeouts.stepMs,
      });

  const tooLong: (Failure & { kind: 'too-long' })[] = [];
  let refusal: unknown;
  let wasEmpty = false;
  let outputLimit: number | undefined;

  for (let retries = 0; ; ) {
    const attempt = new Attempt(conversation, turn, {
      model,
      target,
      traits,
      request,
      fitting: mode === fitting.mode ? recovery.fitting : { ...recovery.fitting, mode },
      decided: shaped.plan,
      downloads,
      recovery,
      action: recovery.action ?? (outputLimit ? 'reformatted' : cuts && 'shortened'),
      outputLimit,
      takesEmpty: wasEmpty && !hasFallback,
    });
    attempts.push(attempt);

    const { meter } = attempt;
    let error: unknown;
    let capsLimit = 0;
    try {
      const reply = await attempt.make();
      if (mode !== surest) refused.add(key);
      return reply;
    } catch (thrown) {
      if (!request.settings.maxOutputTokens) capsLimit = meter.maxOutputTokens ?? 0;
      attempt.close();
      error = thrown;
    }
    const room = meter.roomUnder(error);
    if (room !== undefined && recovery.fitUnderCap(room)) continue;
    if (signal.aborted || endsTheRun(error)) throw error;

    if (error instanceof EmptyReply) {
      search.empty = error.reply;
      if (wasEmpty) throw error;
      wasEmpty = true;
      continue;
    }
    if (request.output && mode !== 'described' && refusesSchema(error)) {
      mode = afterRefusal(request, mode);
      continue;
    }

    if (capsLimit > LEAST_OUTPUT_LIMIT && refusesOutputLimit(error)) {
      outputLimit = Math.max(LEAST_OUTPUT_LIMIT, Math.floor(capsLimit / 2));
      continue;
    }

    const failure = classify(error, () => meter.likelyTokens);
    if (failure.kind === 'too-long') {
      // A shorter request leaves the reply more room again.
      outputLimit = undefined;
      tooLong.push(failure);
      const window = config.compaction && (await windowAfter(request, tooLong));
      if (window) recovery.learnWindow(window);
    }
    if (failure.kind !== 'transient') {
      // Throw the first refusal, which is about the original request. Later ones are about our
      // attempts to fix it.
      if (failure.kind === 'refused') refusal ??= error;
      if (recovery.after(failure, attempt.wire)) continue;
      throw refusal ?? error;
    }

    const mayRetry = retries < (config.maxRetries ?? DEFAULT_RETRIES);
    const delay = mayRetry ? retryDelay(error, retries++, hasFallback) : undefined;
    if (delay === undefined) throw error;
    await sleep(delay, signal);
  }
}

function factsOfRun({ scope, input, adjustments, turns }: Conversation, key: string): RunFacts {
  return {
    input,
    hasChat: scope.depth === 0 && scope.tree.identity.chatId !== undefined,
    adjustments: Object.values(adjustments),
    hasAnswered: () => turns.some(({ reply }) => reply && modelKey(reply.model) === key),
  };
}

/** Another model would be held to the same limit. */
function reachedOutputLimit(error: unknown): boolean {
  return error instanceof IncompleteReplyError && error.kind === 'fatal';
}
