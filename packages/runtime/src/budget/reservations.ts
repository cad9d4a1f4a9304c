import { fieldOf } from '@retinue/store/internal';
import { BudgetExceededError, setSpent } from '../errors/errors.ts';
import { onAbort } from '../process/signals.ts';
import { type Account, type Amount, addUsd } from './account.ts';

/** The highest possible cost of a call: a fixed part, and a price for each output token. */
export interface Quote {
  inputTokens: number;
  fixed: Amount;
  usdPerOutputToken: number;
  outputTokens: number;
  /** Extra budget that is reserved until the model has shown how it counts tokens. */
  margin: Amount;
  /** The lowest output token limit for which the call is still worth making. */
  leastOutputTokens(): number;
}

/** Budget that is reserved for one call until it ends. */
export interface Reservation {
  inputTokens: number;
  /** The call's output token limit. It is lower than requested if little budget is left. */
  outputTokens: number;
  amount: Amount;
  /** Present if the output limit was lowered. Makes the error for the cap that caused it. */
  shortage?: () => BudgetExceededError;
  /** Releases the reserved budget. Charge the call first. */
  release(): void;
}

/** Tries to start a waiting call. Returns the account that it must still wait for, if any. */
type Waiter = () => Account | undefined;

const CAPPED_ACCOUNT = Symbol.for('retinue.cappedAccount');

/** Whether an error came from this account's cap on dollars, tokens or calls. */
export function isCapOf(account: Account, error: BudgetExceededError): boolean {
  return fieldOf(error, CAPPED_ACCOUNT) === account;
}

/** Calls that were under way when a cap refused another finish later. This adds them to its error. */
export function updateSpent(error: unknown): void {
  if (!(error instanceof BudgetExceededError) || error.limit === 'ms') return;
  const account = fieldOf(error, CAPPED_ACCOUNT) as Account | undefined;
  if (account) setSpent(error, account.spent[error.limit]);
}

/**
 * Decides when the model calls of one tree may start, so that the sum of their highest possible
 * costs stays within every cap.
 */
export class Reservations {
  /** The calls that wait, in order, under the account that has no room for them. */
  readonly #queues = new Map<Account, Set<Waiter>>();

  /**
   * Waits until the call fits the budget. Rejects if it does not fit and no call is in progress.
   * The quote is recalculated at each try, because calls that end in the meantime improve the
   * estimate.
   */
  reserve(account: Account, makeQuote: () => Quote, signal: AbortSignal): Promise<Reservation> {
    return new Promise((resolve, reject) => {
      let stopListening: (() => void) | undefined;

      const waiter: Waiter = () => {
        try {
          signal.throwIfAborted();
          const full = account.chain.find(isFull);
          if (full) return full;

          const quote = makeQuote();
          const busy = account.chain.find((link) => mustWait(link, quote));
          if (busy) return busy;
          resolve(this.#admit(account, quote));
        } catch (error) {
          reject(error);
        }
        stopListening?.();
        return undefined;
      };

      const busy = waiter();
      if (!busy) return;
      this.#enqueue(busy, waiter);
      stopListening = onAbort(signal, reject);
    });
  }

  #enqueue(account: Account, waiter: Waiter): void {
    this.#queues.set(account, (this.#queues.get(account) ?? new Set()).add(waiter));
  }

  /** Stops at the first call that still has no room, so a release does not visit every waiter. */
  #admitWaiting(account: Account): void {
    const queue = this.#queues.get(account);
    for (const waiter of queue ?? []) {
      const busy = waiter();
      if (busy === account) return;
      queue?.delete(waiter);
      if (busy) this.#enqueue(busy, waiter);
    }
    this.#queues.delete(account);
  }

  #admit(account: Account, quote: Quote): Reservation {
    let { outputTokens } = quote;
    let shortage: Reservation['shortage'];

    for (const link of account.chain) {
      for (const limit of CAPS) {
        const room = outputRoom(link, limit, quote);
        if (room >= outputTokens) continue;

        shortage = () => exceeded(link, limit, quote);
        if (room < quote.leastOutputTokens()) throw shortage();
        outputTokens = room;
      }
    }

    const amount = amountOf(quote, outputTokens);
    const held = sum(amount, quote.margin);
    hold(account, held, 1);

    const release = (): void => {
      hold(account, held, -1);
      for (const link of account.chain.toReversed()) this.#admitWaiting(link);
    };
    return { inputTokens: quote.inputTokens, outputTokens, amount, shortage, release };
  }
}

const CAPS = ['calls', 'tokens', 'usd'] as const;

type Cap = (typeof CAPS)[number];

/** The most that a call can use, with this limit on its output. */
function amountOf({ fixed, usdPerOutputToken }: Quote, outputTokens: number): Amount {
  return {
    usd: addUsd(fixed.usd, outputTokens * usdPerOutputToken),
    tokens: fixed.tokens + outputTokens,
  };
}

function exceeded(account: Account, limit: Cap, quote: Quote): BudgetExceededError {
  const cap = account.limits[limit] ?? 0;
  const needed = limit === 'calls' ? undefined : amountOf(quote, quote.outputTokens)[limit];
  const error = new BudgetExceededError({ limit, cap, spent: account.spent[limit], needed });
  return Object.defineProperty(error, CAPPED_ACCOUNT, { value: account });
}

function isFull({ limits, reserved }: Account): boolean {
  return reserved.calls >= (limits.concurrency ?? Infinity);
}

/**
 * A call that does not fit waits for the calls in progress, which rarely use all that they
 * reserved.
 */
function mustWait(account: Account, quote: Quote): boolean {
  if (account.reserved.calls === 0) return false;

  const withMargin = { ...quote, fixed: sum(quote.fixed, quote.margin) };
  return CAPS.some((cap) => outputRoom(account, cap, withMargin) < quote.outputTokens);
}

/** How many tokens a call could write under one cap. Negative if even its fixed part is too much. */
function outputRoom(account: Account, limit: Cap, quote: Quote): number {
  const cap = account.limits[limit];
  if (cap === undefined) return Infinity;

  const left = cap - account.spent[limit] - account.reserved[limit];
  if (limit === 'calls') return left >= 1 ? Infinity : -1;
  if (limit === 'tokens') return Math.floor(left - quote.fixed.tokens);

  const usd = addUsd(left, -quote.fixed.usd);
  if (usd < 0) return -1;
  return quote.usdPerOutputToken > 0 ? Math.floor(usd / quote.usdPerOutputToken + 1e-9) : Infinity;
}

function sum(a: Amount, b: Amount): Amount {
  return { usd: addUsd(a.usd, b.usd), tokens: a.tokens + b.tokens };
}

function hold(account: Account, amount: Amount, sign: 1 | -1): void {
  for (const { reserved } of account.chain) {
    reserved.usd = addUsd(reserved.usd, sign * amount.usd);
    reserved.tokens += sign * amount.tokens;
    reserved.calls += sign;
  }
}
