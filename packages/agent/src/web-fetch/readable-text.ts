import { compile, type FormatCallback } from 'html-to-text';
import { outlineHtml } from './outline-html.ts';

const cell: FormatCallback = (element, walk, builder) => {
  walk(element.children, builder);
  builder.addInline(' | ');
};

const convert = compile({
  wordwrap: false,
  formatters: { cell },
  limits: { maxInputLength: Number.POSITIVE_INFINITY },
  selectors: [
    ...['h1', 'h2', 'h3', 'h4', 'h5', 'h6'].map((selector) => ({
      selector,
      options: { uppercase: false, leadingLineBreaks: 2 },
    })),
    { selector: 'ul', options: { itemPrefix: '- ' } },
    // Marking each line of a quotation costs time for every level of nesting.
    { selector: 'blockquote', format: 'paragraph' },
    { selector: 'hr', format: 'paragraph' },
    { selector: 'tr', format: 'block', options: { leadingLineBreaks: 1, trailingLineBreaks: 1 } },
    { selector: 'td', format: 'cell' },
    { selector: 'th', format: 'cell' },
  ],
});

/** The text that a reader sees on a page. It may stop anywhere past `maxChars` characters. */
export function readableText(html: string, maxChars: number): { text: string; truncated: boolean } {
  const outline = outlineHtml(html, maxChars);
  const text = convert(outline.html)
    .replace(/ \|$/gm, '')
    .replace(/\n{3,}/g, '\n\n')
    .trim();

  return { text, truncated: outline.truncated };
}
