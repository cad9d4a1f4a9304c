import type { ModelMessage } from 'ai';
import type { Part } from '../messages/parts.ts';
import { wellFormed } from '../messages/well-formed.ts';
import type { Profile } from '../profiles/profile.ts';

/** A history with well-formed text. */
export interface CheckedHistory {
  messages: readonly ModelMessage[];
  /** True if it has no file, nothing that belongs to one provider, and no call id to replace. */
  isPortable: boolean;
}

/**
 * Checks the histories of one conversation. Each mostly repeats the one before it, so only the
 * messages after their common start are read. A list must not change once it has been checked.
 */
export class HistoryChecker {
  #profile: Profile | undefined;
  #given: readonly ModelMessage[] = [];
  /** The same list as `#given`, unless a message had to be mended. */
  #checked: CheckedHistory = { messages: this.#given, isPortable: true };
  /** How many messages at the start are portable. */
  #portableCount = 0;

  /** Makes the next check read every message, because some may have been changed in place. */
  forget(): void {
    this.#profile = undefined;
  }

  check(given: readonly ModelMessage[], profile: Profile): CheckedHistory {
    const [last, { messages: lastChecked }] = [this.#given, this.#checked];
    if (given === last && profile === this.#profile) return this.#checked;

    const limit = profile === this.#profile ? Math.min(given.length, last.length) : 0;
    let same = 0;
    while (same < limit && given[same] === last[same]) same++;

    let mended = lastChecked === last ? undefined : lastChecked.slice(0, same);
    let portableCount = Math.min(this.#portableCount, same);
    for (let index = same; index < given.length; index++) {
      const message = given[index] as ModelMessage;
      const checked = wellFormed(message);
      if (checked !== message) mended ??= given.slice(0, index);
      mended?.push(checked);
      if (portableCount === index && isPortable(checked, profile)) portableCount++;
    }

    this.#profile = profile;
    this.#given = given;
    this.#portableCount = portableCount;
    this.#checked = { messages: mended ?? given, isPortable: portableCount === given.length };
    return this.#checked;
  }
}

function isPortable({ role, content, providerOptions }: ModelMessage, profile: Profile): boolean {
  if (providerOptions) return false;
  if (typeof content === 'string') return true;

  for (const part of content) if (!isPortablePart(part, role, profile)) return false;
  return true;
}

function isPortablePart(part: Part, role: ModelMessage['role'], { callId }: Profile): boolean {
  if (part.type === 'text') return !part.providerOptions;
  if (part.type !== 'tool-call' && part.type !== 'tool-result') return false;
  if (part.providerOptions || (callId && callId(part.toolCallId) !== part.toolCallId)) return false;

  if (part.type === 'tool-call') return !part.providerExecuted;
  return role === 'tool' && part.output.type !== 'content';
}
