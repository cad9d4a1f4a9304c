import { BudgetExceededError } from '../errors/budget-exceeded-error.ts';
import type { Account, Amount } from './account.ts';
import { addUsd } from './usage.ts';

/** A reply with less room than this is not worth asking for, and OpenAI refuses to try. */
const MIN_OUTPUT_TOKENS = 16;

/** The worst case of a call: a fixed part, and a price for each token that it may write. */
export interface Quote {
  fixed: Amount;
  usdPerOutputToken: number;
  outputTokens: number;
}

/** Room that is held for one call until it settles. */
export interface Reservation {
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

/** Admits the model calls of one tree, so that their worst cases together stay within every cap. */
export class Treasury {
  readonly #waiting = new Set<Waiter>();

  /** Waits for room, in order of arrival. Rejects when no call in flight could make any. */
  reserve(account: Account, quote: Quote, signal: AbortSignal): Promise<Reservation> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.#waiting.delete(waiter);
        signal.removeEventListener('abort', waiter);
      };

      const waiter: Waiter = () => {
        try {
          signal.throwIfAborted();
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

        const cap = link.limits[limit] ?? 0;
        shortage = () => new BudgetExceededError({ limit, cap, spent: link.spent[limit] });
        if (room < MIN_OUTPUT_TOKENS) throw shortage();
        outputTokens = room;
      }
    }

    const amount = {
      usd: addUsd(quote.fixed.usd, outputTokens * quote.usdPerOutputToken),
      tokens: quote.fixed.tokens + outputTokens,
    };
    hold(account, amount, 1);

    const release = (): void => {
      hold(account, amount, -1);
      for (const waiter of this.#waiting) {
        // All calls pass through the root's account, so when it is full the rest wait as well.
        const busy = waiter();
        if (busy?.chain.length === 1 && isFull(busy)) break;
      }
    };
    return { outputTokens, amount, shortage, release };
  }
}

const CAPS = ['calls', 'tokens', 'usd'] as const;

function isFull({ limits, reserved }: Account): boolean {
  return reserved.calls >= (limits.concurrency ?? Infinity);
}

/** A call that does not fit waits while others are in flight, as they rarely use all they hold. */
function mustWait(account: Account, quote: Quote): boolean {
  if (account.reserved.calls === 0) return false;
  return (
    isFull(account) || CAPS.some((cap) => outputRoom(account, cap, quote) < quote.outputTokens)
  );
}

/** How many tokens a call could write under one cap. Negative if even its fixed part is too much. */
function outputRoom(account: Account, limit: (typeof CAPS)[number], quote: Quote): number {
  const cap = account.limits[limit];
  if (cap === undefined) return Infinity;

  const left = cap - account.spent[limit] - account.reserved[limit];
  if (limit === 'calls') return left >= 1 ? Infinity : -1;
  if (limit === 'tokens') return Math.floor(left - quote.fixed.tokens);

  const usd = addUsd(left, -quote.fixed.usd);
  if (usd < 0) return -1;
  return quote.usdPerOutputToken > 0 ? Math.floor(usd / quote.usdPerOutputToken + 1e-9) : Infinity;
}

function hold(account: Account, amount: Amount, sign: 1 | -1): void {
  for (const { reserved } of account.chain) {
    reserved.usd = addUsd(reserved.usd, sign * amount.usd);
    reserved.tokens += sign * amount.tokens;
    reserved.calls += sign;
  }
}
