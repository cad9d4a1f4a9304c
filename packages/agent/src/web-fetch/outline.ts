const MAX_DEPTH = 128;
const MAX_ELEMENTS = 50_000;

const tags = (names: string): Set<string> => new Set(names.split(' '));

const KEPT = tags('blockquote br h1 h2 h3 h4 h5 h6 hr li ol p pre table td th tr ul');
const BLOCKS = tags(
  'address article aside caption dd details div dl dt fieldset figcaption figure footer form header legend main option section summary title',
);
const UNREAD = tags('iframe nav script style svg template');
const VOID = tags('area base br col embed hr img input link meta source track wbr');
const CLOSED_BY_SIBLING = tags('dd dt li option p td th tr');

interface OpenElement {
  name: string;
  endTag: string;
  hidden: boolean;
  preformatted: boolean;
  /** The outline's size at the start tag, to go back to if the element turns out to be empty. */
  start: { parts: number; chars: number; elements: number };
}

/** Gathers a page's tags and text into simple HTML of a bounded depth and size. */
export class Outline {
  readonly #parts: string[] = [];
  readonly #open: OpenElement[] = [];
  #chars = 0;
  #elements = 0;
  #breaksSinceText = 0;

  /** The characters so far, not counting white space that will collapse. */
  get chars(): number {
    return this.#chars;
  }

  addText(text: string): void {
    const parent = this.#open.at(-1);
    if (parent?.hidden) return;

    const chars = parent?.preformatted ? text.length : text.replace(/[\s\u200b]+/g, '').length;
    if (chars > 0) this.#breaksSinceText = 0;
    this.#chars += chars;
    this.#parts.push(chars > 0 ? text.replaceAll('&', '&amp;').replaceAll('<', '&lt;') : ' ');
  }

  open(name: string, hasHiddenAttribute: boolean): void {
    if (CLOSED_BY_SIBLING.has(name) && this.#open.at(-1)?.name === name) this.close(name);
    if (name === 'br' && ++this.#breaksSinceText > 2) return;

    const parent = this.#open.at(-1);
    const start = { parts: this.#parts.length, chars: this.#chars, elements: this.#elements };
    const hasRoom = this.#open.length < MAX_DEPTH;

    // A page that hides all of itself does so only until its scripts have run.
    const hides = UNREAD.has(name) || (hasHiddenAttribute && name !== 'html' && name !== 'body');
    const hidden = hides || parent?.hidden === true;
    const endTag = hidden ? '' : this.#addStartTag(name, hasRoom);

    if (!VOID.has(name) && (hasRoom || (hides && !parent?.hidden))) {
      const preformatted = name === 'pre' || parent?.preformatted === true;
      this.#open.push({ name, endTag, hidden, preformatted, start });
    }
  }

  close(name: string): void {
    const index = this.#open.findLastIndex((element) => element.name === name);
    if (index === -1) return;

    for (const { endTag, start } of this.#open.splice(index).reverse()) {
      // An empty cell stays, to keep its row's columns in place.
      if (start.chars < this.#chars || ['', '</td>', '</th>'].includes(endTag)) {
        this.#parts.push(endTag);
      } else {
        this.#parts.splice(start.parts, Number.POSITIVE_INFINITY, ' ');
        this.#elements = start.elements;
      }
    }
  }

  toString(): string {
    return this.#parts.join('');
  }

  /** Returns what ends the element. */
  #addStartTag(name: string, hasRoom: boolean): string {
    const shape = KEPT.has(name) ? name : BLOCKS.has(name) ? 'div' : undefined;
    if (!shape) return '';

    const isKept = hasRoom && this.#elements++ < MAX_ELEMENTS;
    this.#parts.push(isKept ? `<${shape}>` : ' ');
    return isKept ? `</${shape}>` : ' ';
  }
}
