import { encode } from 'gpt-tokenizer/encoding/o200k_base';
import { describe, expect, test } from 'vitest';
import { readValues } from '../fixtures/read-back.ts';
import * as context from '../index.ts';
import { renderPrompt } from '../internal.ts';

const { fragment, glossary, hint, role, styleGuide, workflow } = context;
const { MarkdownRenderer, TomlRenderer, ToonRenderer, XmlRenderer } = context;

const renderers = [XmlRenderer, MarkdownRenderer, TomlRenderer, ToonRenderer];

function inEachFormat(fragments: context.ContextFragment[], groupFragments = false): string[] {
  return renderers.map((Renderer) => new Renderer({ groupFragments }).render(fragments));
}

test('text fragments read naturally in each format', () => {
  expect(inEachFormat([role('You are a SQL expert.'), hint('Use CTEs.')])).toEqual([
    '<role>You are a SQL expert.</role>\n<hint>Use CTEs.</hint>',
    '## Role\n\nYou are a SQL expert.\n\n## Hint\n\nUse CTEs.',
    'role = "You are a SQL expert."\nhint = "Use CTEs."',
    'role: You are a SQL expert.\nhint: Use CTEs.',
  ]);
});

test('fields read naturally in each format, and missing ones are skipped', () => {
  expect(inEachFormat([styleGuide({ prefer: 'CTEs', never: 'subqueries' })])).toEqual([
    '<styleGuide>\n  <prefer>CTEs</prefer>\n  <never>subqueries</never>\n</styleGuide>',
    '## Style Guide\n\n- **prefer**: CTEs\n- **never**: subqueries',
    '[styleGuide]\nprefer = "CTEs"\nnever = "subqueries"',
    'styleGuide:\n  prefer: CTEs\n  never: subqueries',
  ]);
});

test('groupFragments gathers a repeated name under its plural', () => {
  expect(inEachFormat([hint('a'), role('r'), hint('b')], true)).toEqual([
    '<hints>\n  <hint>a</hint>\n  <hint>b</hint>\n</hints>\n<role>r</role>',
    '## Hints\n\n- a\n- b\n\n## Role\n\nr',
    'hints = [ "a", "b" ]\nrole = "r"',
    'hints[2]: a,b\nrole: r',
  ]);
});

test('XML names the items of an array by its singular', () => {
  expect(new XmlRenderer().render([workflow({ task: 't', steps: ['a'] })])).toContain(
    '<steps>\n    <step>a</step>\n  </steps>',
  );
});

test('an object beside fragments lends them its fields', () => {
  expect(new XmlRenderer().render([fragment('db', { engine: 'SQLite' }, hint('a'))])).toBe(
    '<db>\n  <engine>SQLite</engine>\n  <hint>a</hint>\n</db>',
  );
});

test('Markdown escapes nothing that is harmless', () => {
  const text = 'COUNT(*) of user_id where a <> b and c <= ~5, for R&D in C:\\data';

  expect(new MarkdownRenderer().render([hint(text)])).toBe(`## Hint\n\n${text}`);
});

test('a glossary is a table in Markdown and TOON, even with terms called name and data', () => {
  const [, markdown, , toon] = inEachFormat([glossary({ name: 'a < b', data: 'net_sum * 2' })]);

  expect(markdown).toContain('| name | a < b |\n| data | net_sum * 2 |');
  expect(toon).toBe('glossary[2]{term,definition}:\n  name,a < b\n  data,net_sum * 2');
});

test('every builder renders all that it is given', () => {
  let count = 0;
  const v = (): string => `value ${count++}`;

  const output = new XmlRenderer().render([
    context.term(v(), v()),
    context.guardrail({ rule: v(), reason: v(), action: v() }),
    context.explain({ concept: v(), explanation: v(), therefore: v() }),
    context.example({ question: v(), answer: v(), note: v() }),
    context.clarification({ when: v(), ask: v(), reason: v() }),
    workflow({ task: v(), steps: [v()], triggers: [v()], notes: v() }),
    context.quirk({ issue: v(), workaround: v() }),
    styleGuide({ prefer: v(), never: v(), always: v() }),
    context.analogy({
      concepts: [v()],
      relationship: v(),
      insight: v(),
      therefore: v(),
      pitfall: v(),
    }),
    context.identity({ name: v(), role: v() }),
    context.persona({ name: v(), role: v(), tone: v() }),
    context.alias(v(), v()),
    context.preference(v(), v()),
    context.userContext(v()),
    context.correction(v(), v()),
  ]);

  expect(readValues.xml(output)).toEqual(Array.from({ length: count }, (_, at) => `value ${at}`));
});

test('dates, maps, sets, big numbers and look-alike records keep their values', () => {
  const shared = { name: 'n', data: 'd', other: 'o' };
  const data = [new Date(0), new Map([['k', 'v']]), new Set([null, 1]), 2n ** 70n, Number.NaN];

  expect(readValues.toml(new TomlRenderer().render([fragment('a', data, shared, shared)]))).toEqual(
    [
      ...['1970-01-01T00:00:00.000Z', 'v', '1', '1180591620717411303424', 'NaN'],
      ...['n', 'd', 'o', 'n', 'd', 'o'],
    ],
  );
});

test('nothing renders as nothing', () => {
  expect(inEachFormat([{ name: 'a', data: null }])).toEqual(['', '', '', '']);
});

describe.each(renderers)('%o', (Renderer) => {
  const nested = (depth: number): object => {
    let data: object = { leaf: 'bottom' };
    for (let level = 1; level < depth; level++) data = { data };
    return data;
  };
  const cyclic: Record<string, unknown> = {};
  cyclic.self = [cyclic];

  test('renders data as deep as the limit', () => {
    expect(new Renderer().render([fragment('a', nested(256))])).toContain('bottom');
  });

  test.each([
    [cyclic, /"a.self.0" contains itself/],
    [nested(100_000), /more than 256 levels/],
    [{ run: () => 1 }, /"a.run" is a function/],
    [Promise.resolve(1), /Await it/],
    [new Date(Number.NaN), /invalid date/],
    [[1].values(), /Convert it to an array/],
  ])('refuses what is not data, and says where (%#)', (data, message) => {
    expect(() => new Renderer().render([{ name: 'a', data }])).toThrow(message);
  });
});

test('shared references cannot multiply without limit', () => {
  let data: object = [];
  for (let level = 0; level < 60; level++) data = [data, data];

  expect(() => renderPrompt([fragment('a', data)])).toThrow(context.InvalidFragmentError);
});

test('a prompt keeps its strings verbatim and refuses messages', () => {
  expect(renderPrompt(['a < b', hint('x'), hint('y'), 'c'], new TomlRenderer())).toBe(
    'a < b\n\nhint = [ "x", "y" ]\n\nc',
  );
  expect(() => renderPrompt([context.user('Hi')])).toThrow(/is a message/);
  expect(() => renderPrompt([[hint('x')] as never])).toThrow(/Spread the array/);
});

test('compareRenderers counts the tokens of each format', async () => {
  const fragments = [glossary({ ARR: 'Annual recurring revenue', churn: 'Customers lost' })];
  const [xml, markdown, toml, toon] = inEachFormat(fragments).map((text) => encode(text).length);

  expect(await context.compareRenderers(fragments)).toEqual({ xml, markdown, toml, toon });
});
