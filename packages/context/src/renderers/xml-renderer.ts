import type { ContextFragment } from '../fragments/context-fragment.ts';
import { ContextRenderer } from './context-renderer.ts';
import { type Entry, itemNameOf, visibleEscape } from './outline.ts';
import { toOutline } from './to-outline.ts';

/** The letters that every edition of XML allows in a name: Latin, Cyrillic and Han. */
const elementName =
  /^[A-Za-z_À-ÖØ-öø-ÿ\u0410-\u044f\u4e00-\u9fa5][\w.\-À-ÖØ-öø-ÿ\u0410-\u044f\u4e00-\u9fa5]*$/;

const notXml = /[^\t\n\r -\ufffd]/g;

const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/**
 * Renders XML: an element for each fragment and field. A name that XML does not allow becomes
 * `<entry key="the name">`.
 */
export class XmlRenderer extends ContextRenderer {
  render(fragments: readonly ContextFragment[]): string {
    const lines: string[] = [];
    const write = this.options.verbatim ? verbatimText : escapedText;

    for (const { name = '', value } of toOutline(fragments, this.options).entries) {
      writeElement(lines, '', { name, value }, write);
    }

    return lines.join('\n');
  }
}

function writeElement(
  lines: string[],
  indent: string,
  { name, value }: Required<Entry>,
  write: (text: string) => string,
): void {
  const isAllowed = elementName.test(name);
  const open = isAllowed ? `<${name}>` : `<entry key="${escapeXml(name, /[&<>"\t\n\r]/g)}">`;
  const close = isAllowed ? `</${name}>` : '</entry>';

  if (typeof value !== 'object' || value.entries.length === 0) {
    // Later lines of a text are not indented, as that would change the value.
    const text = typeof value === 'object' ? '' : write(String(value));
    lines.push(indent + open + text + close);
    return;
  }

  const itemName =
    value.itemName ?? (value.kind === 'list' && isAllowed ? itemNameOf(name) : 'item');

  lines.push(indent + open);
  for (const entry of value.entries) {
    writeElement(lines, `${indent}  `, { name: entry.name ?? itemName, value: entry.value }, write);
  }
  lines.push(indent + close);
}

function escapedText(text: string): string {
  return escapeXml(text, /[&<>\r]/g);
}

/** CDATA cannot hold its own end or keep a carriage return, so it is closed around those. */
function verbatimText(text: string): string {
  if (!/[&<>]/.test(text)) return escapedText(text);

  const body = text
    .replace(notXml, visibleEscape)
    .replaceAll(']]>', ']]]]><![CDATA[>')
    .replaceAll('\r', ']]>&#13;<![CDATA[');
  return `<![CDATA[${body}]]>`;
}

function escapeXml(text: string, special: RegExp): string {
  return text
    .replace(notXml, visibleEscape)
    .replace(special, (character) => entities[character] ?? `&#${character.charCodeAt(0)};`);
}
