import { IncompleteReplyError } from '@retinue/models';
import { endsTheRun, step, usageOf } from '@retinue/runtime';
import { MODEL, type Reply } from '../history/turns.ts';
import { type Attempt, EmptyReply } from './attempt.ts';
import type { Conversation } from './conversation.ts';
import { ModelRetries } from './model-retries.ts';
import { recallStep, shapeStep } from './shape-step.ts';
import type { Turn } from './turn.ts';

/** Holds a turn's latest request. */
interface Latest {
  attempt: Attempt | undefined;
}

/** Gets one whole reply: from the journal, or else from the first model that gives one. */
export async function getReply(conversation: Conversation, turn: Turn): Promise<Reply> {
  const { scope, agent } = turn;
  const latest: Latest = { attempt: undefined };

  try {
    const reply = await step(scope, MODEL, () => tryModels(conversation, turn, latest), {
      replay: (compare) => replayRequest(conversation, turn, compare),
    });
    if (reply.agent !== agent.name) {
      throw scope.journal.mismatch(scope.path, `"${reply.agent}" spoke there, not "${agent.name}"`);
    }
    if (!turn.step) await recallStep(conversation, turn, reply);
    latest.attempt?.announce(reply);
    return reply;
  } finally {
    // Only now is the reply journaled, and the room held for it safe to give to another call.
    latest.attempt?.close();
  }
}

/** Builds a step's request again, to compare it with the recorded one. */
async function replayRequest(
  conversation: Conversation,
  turn: Turn,
  compare: (request: unknown) => void,
): Promise<undefined> {
  const { journal, path } = turn.scope;
  const recorded = journal.find(MODEL, path)?.request;
  const isFirstRelease = recorded !== undefined && recorded.fitting === undefined;
  compare((await shapeStep(conversation, turn, isFirstRelease)).request);
}

/** Asks each model in turn, for as long as its failures leave something to try. */
async function tryModels(conversation: Conversation, turn: Turn, latest: Latest): Promise<Reply> {
  const shaped = await shapeStep(conversation, turn);
  let failure: unknown;
  let empty: Reply | undefined;

  for (let index = 0; index < shaped.models.length; index++) {
    let retries: ModelRetries | undefined;
    try {
      retries = new ModelRetries(conversation, turn, shaped, index);
      if (retries.mayHaveLinks) await retries.download();

      for (;;) {
        latest.attempt = retries.next();
        try {
          const reply = await latest.attempt.make();
          retries.succeeded();
          return reply;
        } catch (error) {
          if (conversation.isFinal?.(turn.scope.path)) throw error;
          await retries.failed(latest.attempt, error);
        }
      }
    } catch (error) {
      turn.scope.signal.throwIfAborted();
      if (conversation.isFinal?.(turn.scope.path)) {
        if (error instanceof EmptyReply) return withoutCharge(error.reply);
        throw error;
      }
      failure = error;
      empty = retries?.empty ?? empty;
      if (endsTheRun(error) || reachedOutputLimit(error)) break;
    }
  }

  if (!empty) throw failure;
  return withoutCharge(empty);
}

/** An empty reply that no later request has bettered. The entry of its attempt holds its charge. */
function withoutCharge(empty: Reply): Reply {
  return {
    ...empty,
    charge: { agent: empty.agent, usage: usageOf(0, 0), costUsd: 0, isCall: false },
  };
}

/** Another model would be held to the same limit. */
function reachedOutputLimit(error: unknown): boolean {
  return error instanceof IncompleteReplyError && error.kind === 'fatal';
}
