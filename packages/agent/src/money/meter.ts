import { findPricing, type Pricing } from '@retinue/context/internal';
import { boundInput, holdsFiles, type Target, type WireRequest } from '@retinue/models';
import {
  type Amount,
  BudgetExceededError,
  type Charge,
  type Quote,
  type Reservation,
  type Scope,
  START,
  usageOf,
} from '@retinue/runtime';
import type { LanguageModelUsage } from 'ai';
import { UnpricedModelError } from '../definition/errors.ts';
import type { ModelCharge } from '../history/turns.ts';
import { kindOf, ModelStats } from './model-stats.ts';

/** A cap needs a limit on every reply. This one is for agents that set none. */
const CAPPED_OUTPUT_TOKENS = 8192;

/** A reply with less room than this is rarely worth asking for, and some providers refuse to try. */
const MIN_OUTPUT_TOKENS = 16;

const BYTES_PER_TOKEN = 4;

/** A request whose input takes more of a whole cap than this leaves too little to work with. */
const MOST_OF_CAP = 0.9;

/** No money and no tokens. */
const NOTHING: Amount = { usd: 0, tokens: 0 };

/** The quote of a call under no cap on dollars or tokens. */
const FREE: Quote = {
  inputTokens: 0,
  fixed: NOTHING,
  usdPerOutputToken: 0,
  outputTokens: 0,
  margin: NOTHING,
  leastOutputTokens: () => 0,
};

/** About the largest context window. */
const MARGIN_TOKENS = 1_000_000;

/** Prices one request to a model, and reserves budget for it. */
export class Meter {
  readonly #scope: Scope;
  readonly #model: Target;
  readonly #request: WireRequest;
  /** Whether tokens or dollars are capped. */
  readonly #capsAmount: boolean;
  readonly #outputLimit: number;
  #wasAdmitted = false;
  #pricing: Pricing | undefined;
  #reservation: Reservation | undefined;
  #bytes: number | undefined;

  /** `outputLimit` is for a request that sets none. */
  constructor(
    scope: Scope,
    model: Target,
    request: WireRequest,
    outputLimit = CAPPED_OUTPUT_TOKENS,
  ) {
    this.#outputLimit = request.settings.maxOutputTokens ?? outputLimit;
    this.#scope = scope;
    this.#model = model;
    this.#request = request;
    this.#capsAmount = scope.account.has('usd') || scope.account.has('tokens');
  }

  /** The limit that a cap puts on the reply, if one does. */
  get maxOutputTokens(): number | undefined {
    return this.#held?.outputTokens;
  }

  /** Makes the error of the cap that lowered the limit on the reply, if one did. */
  get shortage(): Reservation['shortage'] {
    return this.#held?.shortage;
  }

  /** Waits for room for the request. `knownBound` is a closer bound on its input, if there is one. */
  async open(knownBound: () => number | undefined): Promise<void> {
    const { account, tree, journal, path, agent, prices, signal } = this.#scope;
    this.#pricing = await findPricing(this.#model, prices);
    if (!this.#pricing && account.has('usd')) throw new UnpricedModelError(this.#model);

    tree.checkClocks();
    signal.throwIfAborted();

    const isCapped = this.#capsAmount || account.has('calls');
    if (isCapped || account.has('concurrency')) {
      const known = this.#capsAmount ? knownBound() : undefined;
      const quote = (): Quote => (this.#capsAmount ? this.#quote(known) : FREE);
      this.#reservation = await tree.reservations.reserve(account, quote, signal);
    }

    this.#wasAdmitted = true;
    const start = { type: 'model', agent, name: this.#model.modelId } as const;
    if (isCapped && tree.identity.store) {
      await journal.write(START, path, { ...start, ifLost: this.cutOff(0) });
    } else {
      journal.note(START, path, start);
    }
  }

  /** About how many tokens the request counts. */
  get likelyTokens(): number {
    return this.#inputBytes / BYTES_PER_TOKEN;
  }

  /**
   * If `error` means that the request is too large for the whole cap, returns how many input tokens
   * the cap pays for.
   */
  roomUnder(error: unknown): number | undefined {
    if (this.#wasAdmitted || !(error instanceof BudgetExceededError)) return undefined;
    const { limit, cap } = error;
    if (limit !== 'usd' && limit !== 'tokens') return undefined;

    const tokens = this.#inputBytes;
    const output = this.#thinking + MIN_OUTPUT_TOKENS;
    const input = this.#worstCase(tokens, 0)[limit];
    const left = cap - (this.#worstCase(tokens, output)[limit] - input);
    return left > 0 && input > left * MOST_OF_CAP ? (tokens * left) / input : undefined;
  }

  /**
   * The charge of a complete reply. If the provider reported no usage, it is estimated from
   * `writtenBytes`.
   */
  whole(reported: LanguageModelUsage, writtenBytes: () => number): ModelCharge {
    const { inputTokens, outputTokens } = reported;
    const charge: ModelCharge =
      isCount(inputTokens) && isCount(outputTokens)
        ? this.#charge(reported)
        : this.#estimate(reported, writtenBytes());
    if (!this.#held) return charge;

    const allowed = this.#held.outputTokens + this.#thinking;
    charge.overrun = {
      key: this.#kind,
      inputTokens: Math.max(0, (charge.usage.inputTokens ?? 0) - this.#inputBytes),
      outputTokens: Math.max(0, (charge.usage.outputTokens ?? 0) - allowed),
    };
    ModelStats.of(this.#scope.tree).learn(charge);
    return charge;
  }

  /** The charge of a call that stopped part-way. The caps count all that was held for it. */
  cutOff(writtenBytes: number): Charge {
    const charge = this.#estimate({}, writtenBytes);
    return this.#held ? { ...charge, atMost: this.#held.amount } : charge;
  }

  /** The charge of a call that stops before it writes, and what each token then adds. */
  outlook(): { charge: Charge; usdPerToken: number } {
    const charge = this.cutOff(0);
    const withOne = this.#charge(usageOf(charge.usage.inputTokens ?? 0, 1));
    return { charge, usdPerToken: (withOne.costUsd ?? 0) - (charge.costUsd ?? 0) };
  }

  /** The charge of a request that the provider turned down, which counts only as a call. */
  refused(): Charge {
    return { agent: this.#scope.agent, usage: usageOf(0, 0), costUsd: 0 };
  }

  /** Releases the reserved budget. Call it once the charge is counted and journaled. */
  close(): void {
    this.#reservation?.release();
    this.#reservation = undefined;
  }

  get #held(): Reservation | undefined {
    return this.#capsAmount ? this.#reservation : undefined;
  }

  get #inputBytes(): number {
    this.#bytes ??= boundInput(this.#request, this.#model);
    return this.#bytes;
  }

  get #thinking(): number {
    return this.#model.profile.thinkingBudget?.(this.#request.settings) ?? 0;
  }

  get #runsTools(): boolean {
    return this.#request.tools.some(({ type }) => type === 'provider');
  }

  get #kind(): string {
    return kindOf(this.#model, this.#runsTools);
  }

  #quote(knownBound: number | undefined): Quote {
    const stats = ModelStats.of(this.#scope.tree);
    const kind = this.#kind;
    const overrun = stats.overrun(kind);

    // The last reported count includes what a provider adds to every request, but not the results
    // of its next search.
    const inputTokens =
      knownBound === undefined
        ? this.#inputBytes + overrun.inputTokens
        : knownBound + (this.#runsTools ? overrun.inputTokens : 0);

    return {
      inputTokens,
      fixed: this.#worstCase(inputTokens, this.#thinking + overrun.outputTokens),
      usdPerOutputToken: this.#pricing?.worstRates(inputTokens).output ?? 0,
      outputTokens: this.#outputLimit,
      margin: stats.knows(kind) ? NOTHING : marginOf(this.#pricing),
      leastOutputTokens: () => this.#leastOutputTokens(),
    };
  }

  #leastOutputTokens(): number {
    const { tree, agent } = this.#scope;
    const needed = ModelStats.of(tree).shortestReply(this.#kind, agent) - this.#thinking;
    const hasMinimum = needed <= 0 || this.#model.profile.hasOutputMinimum;
    return hasMinimum ? Math.max(needed, MIN_OUTPUT_TOKENS) : needed;
  }

  /** Fills in from their bytes the counts that a provider did not give. */
  #estimate(reported: Partial<LanguageModelUsage>, writtenBytes: number): Charge {
    const count = (given: unknown, bytes: number, most: number): [likely: number, most: number] =>
      isCount(given) ? [given, given] : [Math.min(Math.ceil(bytes / BYTES_PER_TOKEN), most), most];

    const inputBound = this.#held?.inputTokens ?? this.#inputBytes;
    const outputBound = Math.min(writtenBytes, (this.maxOutputTokens ?? Infinity) + this.#thinking);
    const [input, mostInput] = count(reported.inputTokens, this.#inputBytes, inputBound);
    const [output, mostOutput] = count(reported.outputTokens, writtenBytes, outputBound);

    const atMost = this.#worstCase(mostInput, mostOutput);
    return { ...this.#charge(usageOf(input, output)), atMost };
  }

  /** What a call of this size uses at the highest rates. */
  #worstCase(input: number, output: number): Amount {
    const rates = this.#pricing?.worstRates(input, {
      hasFiles: holdsFiles(this.#request.messages),
    });
    const usd = rates ? rates.request + rates.input * input + rates.output * output : 0;
    return { usd, tokens: input + output };
  }

  #charge(reported: LanguageModelUsage): Charge {
    const { agent } = this.#scope;
    const { inputTokens, inputTokenDetails, outputTokens, outputTokenDetails, totalTokens } =
      reported;
    const usage = { inputTokens, inputTokenDetails, outputTokens, outputTokenDetails, totalTokens };
    // Some rates apply to counts that only the provider's raw usage holds.
    const costUsd = this.#pricing?.cost(reported);
    return costUsd === undefined ? { agent, usage } : { agent, usage, costUsd };
  }
}

/** The extra budget to reserve for a model that has not reported any usage yet. */
function marginOf(pricing: Pricing | undefined): Amount {
  const { input = 0, output = 0 } = pricing?.worstRates(MARGIN_TOKENS) ?? {};
  return { usd: Math.max(input, output) * MARGIN_TOKENS, tokens: MARGIN_TOKENS };
}

/** Whether a provider gave a number of tokens. Older ones give `NaN` for none. */
export function isCount(value: unknown): value is number {
  return typeof value === 'number' && Number.isFinite(value) && value >= 0;
}
