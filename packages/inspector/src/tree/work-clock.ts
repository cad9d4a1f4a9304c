import type { Entry } from '@retinue/agent/internal';

/** Counts the time that a run was at work, so that days of waiting do not squash its timeline. */
export class WorkClock {
  elapsedMs = 0;
  /** When the run was last seen at work. Absent while it stands still. */
  #lastAt: number | undefined;

  /** Moves on to the next entry of a journal. */
  pass({ kind, path, at }: Entry): void {
    if (kind === 'answer' || kind === 'shared') return;
    if (kind !== 'session') this.elapsedMs = this.readAt(at);

    const endsTheRoot = kind === 'end' && !path.includes('/');
    this.#lastAt = endsTheRoot ? undefined : at;
  }

  /** What the clock shows at a time after the last entry, if the run is still at work. */
  readAt(time: number): number {
    return this.elapsedMs + Math.max(0, time - (this.#lastAt ?? time));
  }
}
