import { expect, test } from 'vitest';
import { bm25, indexItems } from '../index.ts';

function search(texts: string[], query: string, limit = 10): string[] {
  const index = indexItems(texts, [{ text: (text) => text }]);
  return index.search(query, limit).map(({ item }) => item);
}

test.each([
  ['French', 'ecole', "L'école est fermée", 'Le train est parti'],
  ['Turkish', 'kitap', 'Kitaplarımız burada', 'Tren geldi'],
  ['Vietnamese', 'học sinh', 'học sinh giỏi', 'sinh học hay'],
  ['Russian', 'книга', 'Мы читали книгу', 'Поезд ушёл'],
  ['Greek', 'ΔΡΟΜΟΣ', 'στην άκρη του δρόμου', 'το τρένο έφυγε'],
  ['Arabic', 'مكتبة', 'ذهبت إلى المكتبات', 'وصل القطار'],
  ['Hebrew', 'ספר', 'קראתי בספרים', 'הרכבת יצאה'],
  ['Hindi', 'किताब', 'किताबों की दुकान', 'रेल चली गई'],
  ['Thai', 'คืนเงิน', 'ลูกค้าขอคืนเงินได้', 'รถไฟออกแล้ว'],
  ['Chinese', '猫', '我的猫在睡觉', '火车已经开了'],
  ['Chinese with Latin', 'iphone', '新的iPhone手机', '火车已经开了'],
  ['Japanese', 'サーバ', 'サーバーを再起動する', '電車が出ました'],
  ['Korean', '집', '집에서 쉽니다', '기차가 떠났습니다'],
])('%s: a word is found in a sentence', (_, query, right, wrong) => {
  expect(search([wrong, right], query)[0]).toBe(right);
});

test('a rare word counts for more than a common one, and a short text for more than a long', () => {
  expect(search(['red car', 'red bus', 'blue van'], 'red van')[0]).toBe('blue van');
  expect(search(['red car for sale', 'red car'], 'car')[0]).toBe('red car');
});

test.each([
  ['internet', 'internal'],
  ['universe', 'university'],
  ['order', 'orders'],
  ['schon', 'schön'],
  ['sık', 'sik'],
  ['ban', 'bán'],
  ['мой', 'мои'],
  ['πότε', 'ποτέ'],
  ['علي', 'على'],
  ['שמן', 'שמנה'],
  ['कमल', 'कमला'],
  ['京都', '東京都'],
  ['ตา', 'ตาก'],
  ['사과', '사과문'],
])('%s and %s each find the other, after the word itself', (one, other) => {
  expect(search([other, one], one)).toEqual([one, other]);
  expect(search([one, other], other)).toEqual([other, one]);
});

test('a word comes before a shorter text that only holds its letters', () => {
  const kyoto = '京都の古い寺';
  expect(search(['東京都の寺', kyoto], '京都')[0]).toBe(kyoto);
});

test('a word in Latin letters counts as much as a Chinese word beside it', () => {
  const index = indexItems(['apt 工具', 'yum 网络'], [{ text: (text) => text }]);
  const [first, second] = index.search('apt 网络', 2).map(({ score }) => score);

  expect(first).toBeCloseTo(second ?? 0, 1);
});

test('ties keep their order, up to the limit', () => {
  expect(search(['x bus', 'y car', 'z van'], 'van car bus', 2)).toEqual(['x bus', 'y car']);
  expect(search(['bus', 'bus'], 'bus', -1)).toEqual([]);
});

test('a match in a heavier field comes first', () => {
  const pages = [
    { title: 'Bread', body: 'Soup' },
    { title: 'Soup', body: 'Bread' },
  ];
  const index = indexItems(pages, [
    { text: ({ title }) => title, weight: 2 },
    { text: ({ body }) => body },
  ]);

  expect(index.search('soup', 1)[0]?.item).toBe(pages[1]);
  expect(() => indexItems(pages, [{ text: () => '', weight: 0 }])).toThrow('positive number');
});

test('one field is scored by the textbook formula', () => {
  const fields = [{ count: 3, length: 20, averageLength: 10 }];

  expect(bm25({ items: 10, itemsWithTerm: 2, fields })).toBeCloseTo(
    (Math.log(1 + 8.5 / 2.5) * 3 * 2.2) / (3 + 1.2 * (0.25 + 0.75 * 2)),
  );
  expect(bm25({ items: 1, itemsWithTerm: 1, fields })).toBeGreaterThan(0);
});
