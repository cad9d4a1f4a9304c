// Questions and answers in the manuals and catalogues of unpacked Debian packages.
import { existsSync, globSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { DomUtils, parseDocument } from 'htmlparser2';

/** A text, and what people wrote to lead a reader to it. Its id is the same in every language. */
export interface Entry {
  id: string;
  questions: string[];
  paragraphs: string[];
}

/** Reads one kind of entry from `usr/share`. `locale` is as gettext spells it, such as `zh_CN`. */
type Source = (share: string, locale: string) => Entry[];
type Element = ReturnType<typeof DomUtils.findAll>[number];

/** The Debian FAQ: a question, and its answer. */
const faq: Source = (share, locale) => {
  const folder = locale === 'en' ? '' : locale.replace('_', '-').toLowerCase();
  return filesOf(join(share, 'doc/debian/FAQ', folder), `*.${folder || 'en'}.html`).flatMap(
    sectionsOf,
  );
};

/** The Debian handbook: a section's heading and its first sentence, and the rest of the section. */
const handbook: Source = (share, locale) => {
  const edition = locale.includes('_') ? locale.replace('_', '-') : `${locale}-*`;

  return filesOf(join(share, 'doc/debian-handbook/html'), `${edition}/*.html`)
    .flatMap(sectionsOf)
    .map(({ id, questions, paragraphs: [first = '', ...others] }) => {
      const [sentence = '', ...rest] = first.split(/(?<=[.?!؟] |[。？！])/);
      return { id, questions: [...questions, sentence], paragraphs: [rest.join(''), ...others] };
    });
};

/** GNOME's help: a page's title and its summary, and its body. */
const gnome: Source = (share, locale) =>
  filesOf(join(share, 'help', locale === 'en' ? 'C' : locale), 'gnome-help/*.page').map((file) => {
    const page = elementsOf(file);
    const title = named(page, 'title').filter(({ parent }) => parent === page[0]);
    const questions = [...title, ...named(page, 'desc').slice(0, 1)].map(textOf);
    const body = named(page, 'p').filter((it) => !isInside(it, ['info', 'comment']));
    return { id: basename(file), questions, paragraphs: body.map(textOf) };
  });

/** LibreOffice's help: the first entry of the index that leads to a page, and the page. */
const office: Source = (share, locale) => {
  const folder = join(
    share,
    'libreoffice/help',
    locale === 'en' ? 'en-US' : locale.replace('_', '-'),
  );

  return filesOf(folder, 'text/*/guide/*.html').map((file) => {
    const page = elementsOf(file);
    const keywords = page.find(({ attribs }) => attribs.itemprop === 'keywords')?.attribs.content;
    const body = named(page, 'p').filter(({ attribs }) => attribs.id?.startsWith('par_id'));
    return {
      id: file.slice(folder.length),
      questions: keywords ? [keywords.replaceAll(',', ', ')] : [],
      paragraphs: body.map(textOf),
    };
  });
};

/** The settings of GNOME's and MATE's programs: a setting's summary, and its description. */
const settings: Source = (share, locale) => {
  const catalogues = filesOf(join(share, 'locale', locale), 'LC_MESSAGES/*.mo');
  const translations = new Map(catalogues.flatMap(messagesOf));
  const translate = (text: string): string =>
    locale === 'en' ? text : (translations.get(text) ?? '');

  return filesOf(join(share, 'glib-2.0/schemas'), '*.xml')
    .flatMap((file) => named(elementsOf(file), 'key'))
    .map((key) => {
      const [summary = [], description = []] = ['summary', 'description'].map((name) =>
        DomUtils.getElementsByTagName(name, key).map(textOf),
      );
      return {
        id: summary.join(),
        questions: summary.map(translate),
        paragraphs: description.map(translate),
      };
    });
};

/** LibreOffice's dialogs: a control's label, and its long tip. A key is a context and a text. */
const tips: Source = (share, locale) => {
  const folder = join(share, '../lib/libreoffice/program/resource', locale);
  const messages = filesOf(folder, 'LC_MESSAGES/*.mo').flatMap(messagesOf);
  const byContext = new Map(
    messages
      .filter(([key, text]) => !key.endsWith(`\x04${text}`))
      .map(([key, text]) => [key.split('\x04')[0] ?? '', text]),
  );

  return [...byContext]
    .filter(([id]) => id.includes('|extended_tip|'))
    .map(([id, tip]) => {
      const label = byContext.get(id.replace('|extended_tip', '')) ?? '';
      return { id, questions: [label.replace(/\(?[_~]\w\)|[_~]/, '')], paragraphs: [tip] };
    });
};

export const sources: Record<string, Source> = { faq, handbook, gnome, office, settings, tips };

/** The sections of a DocBook page, each without the sections inside it. */
function sectionsOf(file: string): Entry[] {
  const entries: Entry[] = [];

  for (const element of elementsOf(file)) {
    if (/^h[2-4]$/.test(element.name)) {
      const id = DomUtils.getElementsByTagName('a', element)[0]?.attribs.id ?? '';
      entries.push({
        id,
        questions: [textOf(element).replace(/^[A-Z]?[\d.]+ /, '')],
        paragraphs: [],
      });
    } else if (element.attribs.class === 'para' || (element.name === 'p' && !element.attribs.id)) {
      entries.at(-1)?.paragraphs.push(textOf(element));
    }
  }
  return entries;
}

/** The pairs of a compiled gettext catalogue, which is two tables of lengths and offsets. */
function messagesOf(file: string): [string, string][] {
  const bytes = readFileSync(file);
  const textAt = (table: number, index: number): string => {
    const row = bytes.readUInt32LE(table) + index * 8;
    const start = bytes.readUInt32LE(row + 4);
    return bytes.toString('utf8', start, start + bytes.readUInt32LE(row));
  };
  return Array.from({ length: bytes.readUInt32LE(8) }, (_, at) => [textAt(12, at), textAt(16, at)]);
}

function filesOf(folder: string, pattern: string): string[] {
  const names = existsSync(folder) ? globSync(pattern, { cwd: folder }) : [];
  return names.sort().map((name) => join(folder, name));
}

function elementsOf(file: string): Element[] {
  const document = parseDocument(readFileSync(file, 'utf8'), { xmlMode: !file.endsWith('.html') });
  return DomUtils.findAll(() => true, document.children);
}

function named(elements: Element[], name: string): Element[] {
  return elements.filter((element) => element.name === name);
}

function isInside({ parent }: Element, names: string[]): boolean {
  if (!parent || !DomUtils.isTag(parent)) return false;
  return names.includes(parent.name) || isInside(parent, names);
}

function textOf(element: Element): string {
  return DomUtils.textContent(element).replace(/\s+/g, ' ').trim();
}
