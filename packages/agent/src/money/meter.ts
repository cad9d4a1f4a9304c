import { findPricing, type Pricing } from '@retinue/context/internal';
import type { LanguageModelUsage } from 'ai';
import { UnpricedModelError } from '../errors/unpriced-model-error.ts';
import type { ModelName } from '../history/for-provider.ts';
import type { WireRequest } from '../model/wire-request.ts';
import type { Scope } from '../tree/scope.ts';
import type { Amount, Charge } from './account.ts';
import { boundInput } from './bound-input.ts';
import type { Quote, Reservation } from './treasury.ts';
import { usageOf } from './usage.ts';

/** A cap needs a limit on every reply. This one is for agents that set none; all providers take it. */
const CAPPED_OUTPUT_TOKENS = 8192;

const BYTES_PER_TOKEN = 4;

/** Prices one request to a model, and holds room for it under the run's caps. */
export class Meter {
  readonly #scope: Scope;
  readonly #model: ModelName;
  readonly #request: WireRequest;
  #pricing: Pricing | undefined;
  #reservation: Reservation | undefined;
  /** Set if tokens or dollars are capped. */
  #inputBound: number | undefined;

  constructor(scope: Scope, model: ModelName, request: WireRequest) {
    this.#scope = scope;
    this.#model = model;
    this.#request = request;
  }

  /** The limit that a cap puts on the reply, if one does. */
  get maxOutputTokens(): number | undefined {
    return this.#inputBound === undefined ? undefined : this.#reservation?.outputTokens;
  }

  /** Makes the error of the cap that lowered the limit on the reply, if one did. */
  get shortage(): Reservation['shortage'] {
    return this.#reservation?.shortage;
  }

  /** Waits for room for the request. `knownBound` is a closer bound on its input, if there is one. */
  async open(knownBound: () => number | undefined): Promise<void> {
    const { account, tree, path, agent, prices, signal } = this.#scope;
    this.#pricing = await findPricing(this.#model, prices);
    if (!this.#pricing && account.has('usd')) throw new UnpricedModelError(this.#model);

    const capsAmount = account.has('usd') || account.has('tokens');
    const isCapped = capsAmount || account.has('calls');
    if (isCapped || account.has('concurrency')) {
      const quote = capsAmount ? this.#quote(knownBound()) : FREE;
      this.#reservation = await tree.treasury.reserve(account, quote, signal);
    }

    const start = { type: 'model', agent, name: this.#model.modelId } as const;
    if (isCapped && tree.journal.isRecording) {
      await tree.journal.write('start', path, { ...start, ifLost: this.cutOff(0) });
    } else {
      tree.journal.note('start', path, start);
    }
  }

  /** The charge of a reply that reached its end. `writtenBytes` serves if no usage came with it. */
  whole(reported: LanguageModelUsage, writtenBytes: () => number): Charge {
    const { raw, ...usage } = reported;
    const { inputTokens, outputTokens } = usage;
    if (inputTokens === undefined && outputTokens === undefined) {
      const written = Math.min(writtenBytes(), this.maxOutputTokens ?? Infinity);
      const bound = this.#inputBound ?? boundInput(this.#request, this.#model);
      return { ...this.cutOff(written), atMost: this.#worstCase(bound, written) };
    }

    const charge = this.#charge(usage);
    if (this.#inputBound === undefined) return charge;

    const overrun = {
      key: this.#kind,
      inputTokens: (inputTokens ?? 0) - boundInput(this.#request, this.#model),
      outputTokens: (outputTokens ?? 0) - (this.maxOutputTokens ?? 0),
    };
    if (overrun.inputTokens <= 0 && overrun.outputTokens <= 0) return charge;
    this.#scope.tree.overruns.learn(overrun);
    return { ...charge, overrun };
  }

  /** The charge of a call that stopped part-way. The caps count all that was held for it. */
  cutOff(writtenBytes: number): Charge {
    const bound = boundInput(this.#request, this.#model);
    const usage = usageOf(
      Math.min(Math.ceil(bound / BYTES_PER_TOKEN), this.#inputBound ?? Infinity),
      Math.min(Math.ceil(writtenBytes / BYTES_PER_TOKEN), this.maxOutputTokens ?? Infinity),
    );
    const held = this.#inputBound === undefined ? undefined : this.#reservation?.amount;
    return { ...this.#charge(usage), atMost: held ?? this.#worstCase(bound, writtenBytes) };
  }

  /** The charge of a request that the provider turned down, which counts only as a call. */
  refused(): Charge {
    return { agent: this.#scope.agent, usage: usageOf(0, 0), costUsd: 0 };
  }

  /** Gives back the room that was held. Call it once the charge is counted and journaled. */
  close(): void {
    this.#reservation?.release();
    this.#reservation = undefined;
  }

  get #kind(): string {
    const runsTools = this.#request.tools.some(({ type }) => type === 'provider');
    return `${this.#model.provider} ${this.#model.modelId}${runsTools ? ' with its tools' : ''}`;
  }

  #quote(knownBound: number | undefined): Quote {
    const overrun = this.#scope.tree.overruns.of(this.#kind);
    this.#inputBound = knownBound ?? boundInput(this.#request, this.#model) + overrun.inputTokens;

    return {
      fixed: this.#worstCase(this.#inputBound, overrun.outputTokens),
      usdPerOutputToken: this.#pricing?.worstRates(this.#inputBound).output ?? 0,
      outputTokens: this.#request.settings.maxOutputTokens ?? CAPPED_OUTPUT_TOKENS,
    };
  }

  #worstCase(inputTokens: number, outputTokens: number): Amount {
    const rates = this.#pricing?.worstRates(inputTokens);
    const usd = rates ? rates.request + rates.input * inputTokens + rates.output * outputTokens : 0;
    return { usd, tokens: inputTokens + outputTokens };
  }

  #charge(usage: LanguageModelUsage): Charge {
    const { agent } = this.#scope;
    return this.#pricing ? { agent, usage, costUsd: this.#pricing.cost(usage) } : { agent, usage };
  }
}

const FREE: Quote = { fixed: { usd: 0, tokens: 0 }, usdPerOutputToken: 0, outputTokens: 0 };
