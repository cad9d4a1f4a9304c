import type { LanguageModel } from 'ai';
import { endsTheRun } from '../errors/ends-the-run.ts';
import { IncompleteReplyError } from '../errors/incomplete-reply-error.ts';
import { step } from '../journal/step.ts';
import type { Conversation, Turn } from '../loop/conversation.ts';
import { sleep } from '../tree/signals.ts';
import { Attempt } from './attempt.ts';
import { buildRequest } from './model-request.ts';
import type { Reply } from './reply.ts';
import { resolveModel } from './resolve-model.ts';
import { refusesSchema, retryDelay } from './retry-delay.ts';
import { afterRefusal, chooseOutputMode } from './wire-request.ts';

const DEFAULT_RETRIES = 2;

/** Gets one whole reply: from the journal, or else from the first model that gives one. */
export async function callModel(conversation: Conversation, turn: Turn): Promise<Reply> {
  const { scope, agent } = turn;
  const { journal } = scope.tree;
  if (journal.mode.type === 'replaying') {
    journal.mode.replayer.checkRequest(
      scope.path,
      agent.name,
      await buildRequest(conversation, turn),
    );
  }

  const attempts: Attempt[] = [];
  try {
    const reply = await step(scope, 'model', () => tryModels(conversation, turn, attempts));
    if (reply.agent !== agent.name) {
      throw journal.mismatch(scope.path, `"${reply.agent}" spoke there, not "${agent.name}"`);
    }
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
  const { config, toolbox } = turn.agent;
  const { signal } = turn.scope;
  const request = await buildRequest(conversation, turn);
  const models: LanguageModel[] = [config.model].flat();
  let failure: unknown;

  for (const [index, listed] of models.entries()) {
    const model = resolveModel(listed);
    let mode = chooseOutputMode(request, model);
    if (toolbox.refusesSchema.has(model) && mode === 'enforced') mode = afterRefusal(request, mode);

    for (let retries = 0; ; ) {
      const attempt = new Attempt(conversation, turn, { model, request, mode });
      attempts.push(attempt);

      try {
        return await attempt.make();
      } catch (error) {
        attempt.close();
        signal.throwIfAborted();
        if (endsTheRun(error) || isTooLong(error)) throw error;
        failure = error;
      }

      if (request.output && mode !== 'described' && refusesSchema(failure)) {
        mode = afterRefusal(request, mode);
        continue;
      }

      if (retries >= (config.maxRetries ?? DEFAULT_RETRIES)) break;
      const delay = retryDelay(failure, retries++, index < models.length - 1);
      if (delay === undefined) break;
      await sleep(delay, signal);
    }
  }
  throw failure;
}

/** Another model would be held to the same limit. */
function isTooLong(error: unknown): boolean {
  return error instanceof IncompleteReplyError && error.finishReason === 'length';
}
