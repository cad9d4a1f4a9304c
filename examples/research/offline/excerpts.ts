import { wordsOf } from '../search/terms.ts';
import type { Passage } from '../sources/passages.ts';
import { type Span, sentenceSpans } from '../sources/sentences.ts';

const maxLength = 420;
const maxListLength = 800;

const pointsBack =
  /^(?:It|Its|They|Their|This|That|These|Those|He|She|His|Her|Such|However|Instead|Otherwise|Then|Also|But|So|For example|Sie|Er|Es|Dies\w*|Ils?|Elles?|Cela|Est[aeo]|Они?|Она|Это)[ ,]/;
const leansBack = /^(?:\S+ ){0,3}(?:this|these|same|also|still|other)\b|^Similar/;
const listItem = /^(?:[-*+•]|\d{1,3}[.)]) /;

/** A sentence, with as much around it as a reader needs. */
export interface Excerpt {
  sentence: string;
  quote: string;
  /** True for the first sentence of its section. */
  opens: boolean;
  /** True if it leans on text before it that it does not hold. */
  dangles: boolean;
  /** The code that comes right after it. */
  code?: string;
}

/** Every excerpt of a passage's prose that is long enough to cite. */
export function excerptsOf({ blocks, continues }: Passage): Excerpt[] {
  return blocks.flatMap(({ kind, text }, position) => {
    if (kind === 'code') return [];

    const spans = sentenceSpans(text);
    const next = blocks[position + 1];

    return spans.flatMap((span, index): Excerpt[] => {
      const { start, end } = widen(text, spans, index);
      const quote = text.slice(start, end).replace(/^> ?/, '');
      if (wordsOf(quote).length < 3) return [];

      const sentence = text.slice(span.start, span.end);
      const code = end === text.length && next?.kind === 'code' ? next.text : undefined;
      const dangles = pointsBack.test(quote) || leansBack.test(quote);
      return [
        { sentence, quote, opens: !continues && position === 0 && index === 0, dangles, code },
      ];
    });
  });
}

function widen(text: string, spans: Span[], index: number): Span {
  const at = (position: number): string => {
    const span = spans[position];
    return span ? text.slice(span.start, span.end) : '';
  };
  const between = (first: number, last: number): Span => ({
    start: spans[first]?.start ?? 0,
    end: spans[last]?.end ?? text.length,
  });
  const length = (first: number, last: number): number =>
    between(first, last).end - between(first, last).start;
  const sharesLine = (position: number): boolean =>
    position > 0 && position < spans.length && text[between(position, position).start - 1] !== '\n';

  // A short list or table is quoted whole, with the sentence that leads into it.
  const hasItems = /\n(?:[-*+|>]|\d{1,3}[.)]) /.test(text);
  const isInList =
    listItem.test(at(index)) || /^[|>]|:\**$/.test(at(index)) || at(index + 1).endsWith(':');
  if (hasItems && isInList && text.length <= maxListLength) return { start: 0, end: text.length };

  let [first, last] = [index, index];
  if (pointsBack.test(at(first)) && sharesLine(first) && length(first - 1, last) <= maxLength) {
    first -= 1;
  }

  // The next sentence often holds the answer that this one only names.
  while (sharesLine(last + 1) && length(first, last + 1) <= maxLength) {
    const continues = pointsBack.test(at(last + 1)) || last === index;
    if (!continues || /:$/.test(at(last + 1))) break;
    last += 1;
  }

  return between(first, last);
}
