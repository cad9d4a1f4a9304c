import { BudgetExceededError } from '../errors/budget-exceeded-error.ts';
import type { Account, Amount } from './account.ts';
import type { Quote } from './quote.ts';
import { addUsd } from './usage.ts';

/** Room that is held for one call until it settles. */
export interface Reservation {
  inputTokens: number;
  /** The most that the call may write, which is less than it asked for if little is left. */
  outputTokens: number;
  amount: Amount;
  /** If the call was given less than it asked for: makes the error of the cap that was short. */
  shortage?: () => BudgetExceededError;
  /** Gives the room back. Charge the call first. */
  release(): void;
}

/** Tries to admit a waiting call. Gives the account that it must still wait for. */
type Waiter = () => Account | undefined;

const capped = new WeakMap<object, Account>();

/** The account whose cap on dollars, tokens or calls gave this error. */
export function accountOf(error: BudgetExceededError): Account | undefined {
  return capped.get(error);
}

/** Admits the model calls of one tree, so that their worst cases together stay within every cap. */
export class Treasury {
  readonly #waiting = new Set<Waiter>();

  /**
   * Waits for room, and rejects when no call in flight could make any. The quote is made anew at
   * each try, since the calls that settle meanwhile show what this one may cost.
   */
  reserve(account: Account, makeQuote: () => Quote, signal: AbortSignal): Promise<Reservation> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.#waiting.delete(waiter);
        signal.removeEventListener('abort', waiter);
      };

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
        leave();
        return undefined;
      };

      if (waiter()) {
        this.#waiting.add(waiter);
        signal.addEventListener('abort', waiter);
      }
    });
  }

  #admit(account: Account, quote: Quote): Reservation {
    let { outputTokens } = quote;
    let shortage: Reservation['shortage'];

    for (const link of account.chain) {
      for (const limit of CAPS) {
        const room = outputRoom(link, limit, quote);
        if (room >= outputTokens) continue;

        shortage = () => exceeded(link, limit);
        if (room < quote.leastOutputTokens()) throw shortage();
        outputTokens = room;
      }
    }

    const amount = {
      usd: addUsd(quote.fixed.usd, outputTokens * quote.usdPerOutputToken),
      tokens: quote.fixed.tokens + outputTokens,
    };
    const held = sum(amount, quote.margin);
    hold(account, held, 1);

    const release = (): void => {
      hold(account, held, -1);
      for (const waiter of this.#waiting) {
        // All calls pass through the root's account, so when it is full the rest wait as well.
        const busy = waiter();
        if (busy?.chain.length === 1 && isFull(busy)) break;
      }
    };
    return { inputTokens: quote.inputTokens, outputTokens, amount, shortage, release };
  }
}

const CAPS = ['calls', 'tokens', 'usd'] as const;

type Cap = (typeof CAPS)[number];

function exceeded(account: Account, limit: Cap): BudgetExceededError {
  const cap = account.limits[limit] ?? 0;
  const error = new BudgetExceededError({ limit, cap, spent: account.spent[limit] });
  capped.set(error, account);
  return error;
}

function isFull({ limits, reserved }: Account): boolean {
  return reserved.calls >= (limits.concurrency ?? Infinity);
}

/** A call that does not fit waits while others are in flight, as they rarely use all they hold. */
function mustWait(account: Account, quote: Quote): boolean {
  if (account.reserved.calls === 0) return false;

  const wary = { ...quote, fixed: sum(quote.fixed, quote.margin) };
  return CAPS.some((cap) => outputRoom(account, cap, wary) < quote.outputTokens);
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
