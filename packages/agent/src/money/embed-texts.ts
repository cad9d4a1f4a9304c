import { findPricing } from '@retinue/context/internal';
import type { ModelName } from '@retinue/models';
import {
  abortable,
  below,
  type Charge,
  callerFrame,
  describeError,
  fingerprint,
  isUnstoppable,
  type RunScope,
  type Scope,
  START,
  step,
  usageOf,
} from '@retinue/runtime';
import { type EmbeddingModel, embedMany } from 'ai';
import { UnpricedModelError } from '../definition/errors.ts';
import { EMBEDDING, EMBEDDING_ATTEMPT } from '../history/turns.ts';
import { isCount } from './meter.ts';

const BYTES_PER_TOKEN = 4;
/** The tokens that a model may put around each text. */
const TOKENS_PER_TEXT = 2;

/** The run that pays, and what stops the call. */
export interface EmbedOptions {
  scope?: RunScope | null;
  abortSignal?: AbortSignal;
}

/** An embedding model's name. A string is a model of the AI Gateway. */
export function embeddingModelName(model: EmbeddingModel): ModelName {
  return typeof model === 'string'
    ? { provider: 'gateway', modelId: model }
    : { provider: model.provider, modelId: model.modelId };
}

/** The SDK's `embedMany`. Inside a run it is a step: on the bill, under the caps and journaled. */
export async function embedTexts(
  model: EmbeddingModel,
  values: string[],
  { scope, abortSignal }: EmbedOptions,
): Promise<number[][]> {
  const frame = callerFrame({ scope });
  if (!frame) return (await embedMany({ model, values, abortSignal })).embeddings;

  const id = fingerprint([embeddingModelName(model), values]).slice(0, 10);
  const own = below(frame.scope, `embedding@${id}`);
  let release: (() => void) | undefined;

  // The room is held until the step has journaled the charge.
  const calling = step(own, EMBEDDING, async () => {
    const meter = await openMeter(own, embeddingModelName(model), values);
    release = meter.release;
    return await call(own, model, values, meter, abortSignal);
  }).finally(() => release?.());
  frame.track(calling, isUnstoppable);

  return (await calling).vectors.map((vector) =>
    Array.from(new Float32Array(new Uint8Array(Buffer.from(vector, 'base64')).buffer)),
  );
}

interface EmbeddingMeter {
  /** The charge for a number of tokens. Without one, it is an estimate. */
  chargeOf(tokens?: number): Charge;
  release(): void;
}

/**
 * Waits until the budget has room for the highest possible cost, which is one token for each byte.
 */
async function openMeter(scope: Scope, name: ModelName, values: string[]): Promise<EmbeddingMeter> {
  const { account, agent, journal, path, prices, signal, tree } = scope;
  const pricing = await findPricing(name, prices);
  if (!pricing && account.has('usd')) throw new UnpricedModelError(name);

  const most = values.reduce((sum, text) => sum + Buffer.byteLength(text) + TOKENS_PER_TEXT, 0);
  const { input = 0, request = 0 } = pricing?.worstRates(most) ?? {};
  const atMost = { tokens: most, usd: request + input * most };

  function chargeOf(tokens?: number): Charge {
    const usage = usageOf(isCount(tokens) ? tokens : Math.ceil(most / BYTES_PER_TOKEN), 0);
    const cost = pricing && { costUsd: pricing.cost(usage) };
    return { agent, usage, ...cost, ...(!isCount(tokens) && { atMost }) };
  }

  tree.checkClocks();
  const quote = {
    inputTokens: most,
    fixed: atMost,
    usdPerOutputToken: 0,
    outputTokens: 0,
    margin: { usd: 0, tokens: 0 },
    leastOutputTokens: () => 0,
  };
  const { release } = await tree.reservations.reserve(account, () => quote, signal);

  try {
    await journal.write(START, path, {
      type: 'model',
      agent,
      name: name.modelId,
      ifLost: chargeOf(),
    });
  } catch (error) {
    release();
    throw error;
  }
  return { chargeOf, release };
}

async function call(
  scope: Scope,
  model: EmbeddingModel,
  values: string[],
  { chargeOf }: EmbeddingMeter,
  given: AbortSignal | undefined,
): Promise<{ vectors: string[]; charge: Charge }> {
  const abortSignal = given ? AbortSignal.any([scope.signal, given]) : scope.signal;

  try {
    const { embeddings, usage } = await abortable(
      embedMany({ model, values, abortSignal }),
      abortSignal,
    );
    const vectors = embeddings.map((it) =>
      Buffer.from(new Float32Array(it).buffer).toString('base64'),
    );
    const charge = chargeOf(usage.tokens);

    scope.account.charge(charge);
    return { vectors, charge };
  } catch (cause) {
    // A provider may bill a request that was cut off, but not one that it refused.
    const charge = chargeOf(abortSignal.aborted ? undefined : 0);
    const error = describeError(cause);

    scope.account.charge(charge);
    await scope.journal.write(EMBEDDING_ATTEMPT, scope.path, { error, charge });
    throw cause;
  }
}
