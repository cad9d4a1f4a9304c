import type { LanguageModelUsage } from 'ai';
import type { Budget } from '../errors/errors.ts';

/** An amount of money and tokens, as a budget counts it. */
export interface Amount {
  /** US dollars. */
  usd: number;
  /** Input and output tokens together. */
  tokens: number;
}

/** The tokens and the cost of one request to a model. */
export interface Charge {
  /** The name of the agent that made the request. */
  agent: string;
  usage: LanguageModelUsage;
  /** The cost in US dollars. It is absent if the model has no known price. */
  costUsd?: number;
  /**
   * Present if `usage` is an estimate. It is the most that the call can have used, and it is what
   * the budget counts.
   */
  atMost?: Amount;
  /** `false` if this is a placeholder for a call that an earlier entry was already charged for. */
  isCall?: false;
}

/** The tokens and the cost of a run, including all its delegates and nested calls. */
export interface Bill {
  /** The tokens of all model calls together. */
  usage: LanguageModelUsage;
  /** The tokens of each agent, by its name. */
  usageByAgent: Record<string, LanguageModelUsage>;
  /** The total cost in US dollars, or `undefined` if any call's model has no known price. */
  costUsd: number | undefined;
  /**
   * The cost of each agent in US dollars, by its name. It is `undefined` for an agent that used a
   * model with no known price.
   */
  costByAgent: Record<string, number | undefined>;
  /**
   * True if the totals include an estimate, because a call was interrupted or reported no usage.
   */
  estimated: boolean;
}

/** The limits of an account. */
export interface Limits extends Budget {
  concurrency?: number;
}

interface Total {
  usage: LanguageModelUsage;
  costUsd: number | undefined;
}

/** The bill and the caps of one run in the tree. A charge counts here and in every account above. */
export class Account {
  readonly limits: Limits;
  /** This account, then each one above it. */
  readonly chain: readonly Account[];
  readonly spent = { usd: 0, tokens: 0, calls: 0 };
  /** The highest possible cost of the calls in progress. */
  readonly reserved = { usd: 0, tokens: 0, calls: 0 };

  #total: Total | undefined;
  #estimated = false;
  /** The total of the charges that came from the journal. */
  readonly #earlier: Total | undefined;
  readonly #byAgent = new Map<string, Total>();

  /** `earlier` are charges from the journal. The parent accounts have already counted them. */
  constructor(limits: Limits, earlier: readonly Charge[], parent?: Account) {
    this.limits = limits;
    this.chain = parent ? [this, ...parent.chain] : [this];
    for (const charge of earlier) this.count(charge);
    this.#earlier = this.#total;
  }

  /** Whether this account, or one above it, sets a limit. */
  has(limit: keyof Limits): boolean {
    for (const { limits } of this.chain) if (limits[limit] !== undefined) return true;
    return false;
  }

  charge(charge: Charge): void {
    for (const account of this.chain) account.count(charge);
  }

  get total(): Total {
    return this.#total ?? { usage: usageOf(0, 0), costUsd: 0 };
  }

  /** The usage since the run was last started or resumed. */
  get recentUsage(): LanguageModelUsage {
    const { usage } = this.total;
    return this.#earlier ? combineUsage(usage, this.#earlier.usage, subtract) : usage;
  }

  get bill(): Bill {
    const { usage, costUsd } = this.total;
    const usageByAgent: Bill['usageByAgent'] = {};
    const costByAgent: Bill['costByAgent'] = {};

    for (const [name, total] of this.#byAgent) {
      setField(usageByAgent, name, total.usage);
      setField(costByAgent, name, total.costUsd);
    }
    return { usage, costUsd, usageByAgent, costByAgent, estimated: this.#estimated };
  }

  /** Counts a charge in this account alone. */
  count(charge: Charge): void {
    this.#total = addCharge(this.#total, charge);
    this.#byAgent.set(charge.agent, addCharge(this.#byAgent.get(charge.agent), charge));
    this.#estimated ||= charge.atMost !== undefined;

    this.spent.usd = addUsd(this.spent.usd, charge.atMost?.usd ?? charge.costUsd ?? 0);
    this.spent.tokens += charge.atMost?.tokens ?? charge.usage.totalTokens ?? 0;
    this.spent.calls += 1;
  }
}

/** Assignment would take the name `__proto__` for the record's prototype. */
function setField<Value>(record: Record<string, Value>, name: string, value: Value): void {
  if (name !== '__proto__') record[name] = value;
  else
    Object.defineProperty(record, name, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
}

function addCharge(total: Total | undefined, charge: Charge): Total {
  const { usage, costUsd } = total ?? { usage: usageOf(0, 0), costUsd: 0 };
  const isPriced = costUsd !== undefined && charge.costUsd !== undefined;
  return {
    usage: combineUsage(usage, charge.usage),
    costUsd: isPriced ? addUsd(costUsd, charge.costUsd ?? 0) : undefined,
  };
}

/** Makes a usage that has totals and no details. */
export function usageOf(inputTokens: number, outputTokens: number): LanguageModelUsage {
  return {
    inputTokens,
    inputTokenDetails: {
      noCacheTokens: undefined,
      cacheReadTokens: undefined,
      cacheWriteTokens: undefined,
    },
    outputTokens,
    outputTokenDetails: { textTokens: undefined, reasoningTokens: undefined },
    totalTokens: inputTokens + outputTokens,
  };
}

/** The sum of two usages, or their difference. A detail that neither reports stays `undefined`. */
function combineUsage(
  a: LanguageModelUsage,
  b: LanguageModelUsage,
  combine = add,
): LanguageModelUsage {
  const [inputA, inputB] = [a.inputTokenDetails, b.inputTokenDetails];
  const [outputA, outputB] = [a.outputTokenDetails, b.outputTokenDetails];

  return {
    inputTokens: combine(a.inputTokens, b.inputTokens),
    inputTokenDetails: {
      noCacheTokens: combine(inputA.noCacheTokens, inputB.noCacheTokens),
      cacheReadTokens: combine(inputA.cacheReadTokens, inputB.cacheReadTokens),
      cacheWriteTokens: combine(inputA.cacheWriteTokens, inputB.cacheWriteTokens),
    },
    outputTokens: combine(a.outputTokens, b.outputTokens),
    outputTokenDetails: {
      textTokens: combine(outputA.textTokens, outputB.textTokens),
      reasoningTokens: combine(outputA.reasoningTokens, outputB.reasoningTokens),
    },
    totalTokens: combine(a.totalTokens, b.totalTokens),
  };
}

/** Adds dollars without the drift that would make three calls of $0.10 exceed a cap of $0.30. */
export function addUsd(a: number, b: number): number {
  return Math.round((a + b) * 1e12) / 1e12;
}

function add(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined ? b : a + (b ?? 0);
}

function subtract(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined ? a : a - (b ?? 0);
}
