import { expect, test } from 'vitest';
import { libraryOf, notes } from '../fixtures/notes.ts';

const bees = 'garden/bees.md';

test.each([
  [
    bees,
    'The queen lays about 1,500 eggs a day in spring.',
    'The **queen** lays about 1,500 eggs a day in [spring](seasons.md).',
  ],
  [bees, 'a colony  has\none queen', 'A colony has one queen'],
  ['company.txt', "the cafe\u0301's rent is 40 €", 'the café’s rent is 40 €'],
  ['cha.txt', '八十度左右的水冲泡', '八十度左右的水冲泡'],
])('gives the words of %s itself for "%s"', async (source, quote, found) => {
  expect(await (await libraryOf(notes)).checkQuote(source, quote)).toBe(found);
});

test.each([
  ['a changed figure', bees, 'The queen lays about 2,500 eggs'],
  ['a figure cut at its start', bees, '5 ml of oxalic acid'],
  ['a figure cut at its end', bees, 'one queen and up to 60'],
  ['words left out', bees, 'A colony has … 60,000 workers'],
  ['two paragraphs joined', bees, 'around the queen. Varroa is a mite'],
  ['the wrong file', 'company.txt', 'A colony has one queen'],
  ['a file that is no source', '../bees.md', 'A colony has one queen'],
  ['too few words', bees, 'queen'],
  ['a pattern', bees, 'A colony has .+ workers'],
])('rejects %s', async (_, source, quote) => {
  expect(await (await libraryOf(notes)).checkQuote(source, quote)).toBeUndefined();
});

test('finds a quotation wherever a long paragraph was cut, and says where it stands', async () => {
  const rules = Array.from({ length: 120 }, (_, n) => `Rule ${n} is kept by all of us.`);
  const library = await libraryOf({ 'a.md': `# Rules\n\n${rules.join(' ')}` });

  for (let n = 30; n < 50; n++) {
    const text = `${rules[n]} ${rules[n + 1]}`;
    const place = { source: 'a.md', heading: 'Rules', kind: 'markdown' };
    expect(await library.locateQuote('a.md', text)).toEqual({ ...place, text });
  }
});

test.each([
  ['給与は毎月二十五日に銀行口座へ振り込む。', '五日に銀行口座へ振り込む', '二十五日に銀行口座へ'],
  ['給与は毎月25日に銀行口座へ振り込む。', '5日に銀行口座へ振り込む', '25日に銀行口座へ'],
  ['手当は毎月２．５日分を口座へ振り込む。', '５日分を口座へ振り込む', '２．５日分を口座へ'],
  ['每晚的住宿费不得超过五百元。', '住宿费不得超过五', '住宿费不得超过五百'],
  ['每年的培训费不得超过5万元。', '培训费不得超过5', '培训费不得超过5万'],
  ['利率是三点五个百分点左右。', '五个百分点左右', '三点五个百分点左右'],
  ['第一，五天以内提交二十份申请。', '五天以内提交二', '五天以内提交二十'],
  ['พนักงานลาได้๒๕วันต่อปี', '๕วันต่อปี', '๒๕วันต่อปี'],
  ['الجرعة ٢٫٥ ملغ كل يوم', '٥ ملغ كل يوم', '٢٫٥ ملغ كل يوم'],
  ['खुराक २.५ ग्राम हर दिन', '५ ग्राम हर दिन', '२.५ ग्राम हर दिन'],
  ['Le loyer est de 1\u202f500 euros par mois.', '500 euros par mois', '1 500 euros par mois'],
  ['The dose is 2.5 mg since 2020.¹', 'The dose is 2.', 'mg since 2020.'],
])('a number in "%s" matches only as a whole', async (text, cut, whole) => {
  const library = await libraryOf({ 'a.txt': text });

  expect(await library.checkQuote('a.txt', cut)).toBeUndefined();
  expect(await library.checkQuote('a.txt', whole)).toBeDefined();
});
