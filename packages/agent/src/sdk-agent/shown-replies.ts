import type { StreamEvent } from '@retinue/runtime';

/**
 * The SDK's stream has no part that takes a step back. So this holds a reply's events until one has
 * content, and from then on the reply may not be replaced by a retry, a fallback or a correction.
 */
export class ShownReplies {
  readonly #send: (event: StreamEvent) => void;
  #depth: number | undefined;
  /** The path of the root's latest model call. */
  #path: string | undefined;
  #isShown = false;
  #held: StreamEvent[] = [];

  constructor(send: (event: StreamEvent) => void) {
    this.#send = send;
  }

  /** Whether readers have been sent content of the reply at this path. */
  readonly has = (path: string): boolean => this.#isShown && path === this.#path;

  readonly add = (event: StreamEvent): void => {
    this.#depth ??= event.depth;
    if (event.type === 'model-start' && event.depth === this.#depth) {
      this.#path = event.path;
      this.#isShown = false;
      this.#held = [];
    }

    if (event.path !== this.#path) this.#send(event);
    else if (event.type === 'discard') this.#held = [];
    else if (!this.#isShown && isBlank(event)) this.#held.push(event);
    else this.#show(event);
  };

  #show(event: StreamEvent): void {
    const isContent = CONTENT.has(event.type);
    this.#isShown ||= isContent;
    if (isContent || event.type === 'model-end') this.#held.splice(0).forEach(this.#send);
    this.#send(event);
  }
}

const CONTENT = new Set<StreamEvent['type']>([
  'text-delta',
  'reasoning-delta',
  'whole-part',
  'source',
  'tool-input-start',
  'tool-call',
  'tool-progress',
  'tool-result',
]);

function isBlank(event: StreamEvent): boolean {
  if (event.type === 'text-delta' || event.type === 'reasoning-delta') return !event.text.trim();
  // A provider's own part says nothing to a reader. Claude's replies begin with one.
  if (event.type === 'whole-part') return event.part.type === 'custom';
  return event.type === 'block-start' || event.type === 'block-end';
}
