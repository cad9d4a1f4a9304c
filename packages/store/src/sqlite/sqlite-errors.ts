import { fieldOf } from '../codec/field-of.ts';
import { StoreError } from '../errors/store-error.ts';
import { RetinueError } from '../retinue-error.ts';

/** SQLite's primary result codes. */
const BUSY = 5;
const LOCKED = 6;
const READONLY = 8;
const CORRUPT = 11;
const FULL = 13;
const PROTOCOL = 15;
const NOTADB = 26;

/** Turns what a driver threw into a `StoreError` about `label`. Errors of ours pass through. */
export function explainSqliteError(cause: unknown, label: string): RetinueError {
  if (RetinueError.isInstance(cause)) return cause;

  // node:sqlite calls the code `errcode`, libsql `rawCode`. Its low byte is the primary code.
  const code = Number(fieldOf(cause, 'errcode') ?? fieldOf(cause, 'rawCode'));
  const message = String(fieldOf(cause, 'message') ?? cause);
  const explain = (reason: StoreError['reason'], problem: string): StoreError =>
    new StoreError(reason, `${label} ${problem}`, { cause });

  switch (code & 0xff) {
    case BUSY:
    case LOCKED:
    case PROTOCOL:
      return explain(
        'locked',
        "is locked by another connection. End that one's transaction, or raise lockTimeoutMs.",
      );
    case READONLY:
      return explain(
        'read-only',
        'is read-only. Make the file and its folder writable, or use another path.',
      );
    case FULL:
      return explain('full', 'cannot grow: its disk is full. Free some space and try again.');
    case CORRUPT:
      return explain('corrupt', 'is corrupt. Restore it from a backup, or use another path.');
    case NOTADB:
      return explain(
        'corrupt',
        'is corrupt, or is not a SQLite database at all. It was left untouched. Use another path.',
      );
    default:
      return /is not open/.test(message)
        ? explain('closed', 'is closed. Keep it open for as long as the store is in use.')
        : explain('unavailable', `cannot be used: ${message}. Check the path and its permissions.`);
  }
}

/** Whether an error says that the same call may succeed once another connection is done. */
export function isLocked(error: unknown): boolean {
  return error instanceof StoreError && error.reason === 'locked';
}
