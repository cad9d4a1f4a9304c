import fc from 'fast-check';
import { expect, test } from 'vitest';
import { queryTermsOf, TERMS_VERSION, termsOf } from '../index.ts';

test.each([
  ['case', 'STRASSE', 'straße'],
  ['Turkish capitals', 'İSTANBUL', 'istanbul'],
  ['composition', 'cafe\u0301', 'café'],
  ['ligatures and width', 'ﬁle ＡＢＣ ｶﾀｶﾅ', 'file abc カタカナ'],
  ['soft hyphens', 'hand\u00adbook', 'handbook'],
  ['the style of an identifier', 'getUserName', 'get_user_name'],
  ['Arabic vowel points', 'كِتَـاب', 'كتاب'],
  ['Hebrew vowel points', 'שָׁלוֹם', 'שלום'],
  ['the script of digits', '٢٠٢٤ २०२४ ๒๐๒๔', '2024 2024 2024'],
  ['zero-width spaces in Thai', 'คืน\u200bเงิน', 'คืนเงิน'],
])('%s: makes no difference', (_, one, other) => {
  expect(termsOf(one)).toEqual(termsOf(other));
});

test('an identifier is found by its parts and as a whole', () => {
  expect(termsOf('parseHTTPHeader')).toEqual(expect.arrayContaining(termsOf('parse http header')));
  expect(termsOf('GitHub')).toEqual(expect.arrayContaining(termsOf('github')));
  expect(termsOf('URLs')).toEqual(termsOf('urls'));
});

test('stored terms stay the same until TERMS_VERSION changes', () => {
  expect([TERMS_VERSION, termsOf('Cafés userId 東京 книги الكتاب 학교에').join(' ')]).toEqual([
    2,
    '=cafés cafe =user user =id id =userid userid useri 東 東京 京 =книги книг =الكتاب كتاب 학 학교 교에 =東京 =학교에',
  ]);
});

test('any text gives short terms of letters, marks and numbers', () => {
  const texts = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: 'grapheme' }));
  const examples: [string][] = [['a'.repeat(9000)], [`ก${'า'.repeat(9000)}`], ['__a__ 6½']];

  fc.assert(
    fc.property(texts, (text) => {
      for (const term of termsOf(text)) expect(term).toMatch(/^=?[\p{L}\p{M}\p{N}]{1,640}$/u);
    }),
    { examples },
  );
});

const finding = (query: string): string[] =>
  [...queryTermsOf(query)].filter(([, { finds }]) => finds).map(([term]) => term);

test('stop words find nothing, unless they are in capitals or the query has nothing else', () => {
  expect(finding('what is the IT plan')).toEqual(termsOf('it plan'));
  expect(finding('to be')).toEqual(termsOf('to be'));
});

test('a Vietnamese syllable is kept where English has a stop word', () => {
  expect(finding('máy in ở đâu')).toContain('in');
});

test('a word counts once in a query, however many forms it has', () => {
  const weights = [...queryTermsOf('Bücherregale Bücherregale').values()].map((it) => it.weight);

  expect(weights.length).toBeGreaterThan(1);
  expect(weights.reduce((sum, weight) => sum + weight)).toBeCloseTo(1);
});
