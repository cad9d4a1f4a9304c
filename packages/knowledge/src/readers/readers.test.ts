import { randomBytes } from 'node:crypto';
import { symlink } from 'node:fs/promises';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { decodeText } from '../files/decode-text.ts';
import { chinesePdfOf, docxOf, paragraph, pdfOf, xlsxOf } from '../fixtures/documents.ts';
import { libraryOf, notes } from '../fixtures/notes.ts';
import { temporaryFolder } from '../fixtures/temporary-folder.ts';
import { openLibrary } from '../index.ts';

/** A file's passages. They are found by its name, unless it has headings. */
async function textsOf(
  name: string,
  content: string | Uint8Array,
  query = 'bees Leuchtturm',
): Promise<string[]> {
  const library = await libraryOf({ [name]: content });
  const hits = await library.search(`${name} ${query}`, { limit: 100 });

  expect(library.skipped).toEqual([]);
  expect(hits).not.toEqual([]);
  return hits.map(({ text }) => text).sort();
}

test.each(['garden/bees.md', 'company.txt', 'turm.html'] as const)(
  'reads %s alike in UTF-16, in Windows-1252 with CRLF and under an upper-case name',
  async (name) => {
    const clean = await textsOf(name, notes[name]);
    const windows = iconv.encode(notes[name].replaceAll('\n', '\r\n'), 'cp1252');

    expect(await textsOf(name, iconv.encode(notes[name], 'utf16'))).toEqual(clean);
    expect(await textsOf(name.toUpperCase(), windows)).toEqual(clean);
  },
);

test('cuts a text on one line into the same passages as its paragraphs', async () => {
  const paragraphs = Array.from({ length: 90 }, (_, n) => `Rule ${n} is kept by\nall of us.`);
  const passages = await textsOf('rules.txt', paragraphs.join('\n\n'));

  expect(passages.length).toBeGreaterThan(1);
  expect(await textsOf('rules.txt', paragraphs.join(' ').replaceAll('\n', ' '))).toEqual(passages);
});

test('reads the prose of MDX, without front matter, imports, comments and tags', async () => {
  const mdx = `---\ntitle: Mites\n---\nimport { Note } from 'ui';\n\n<!-- draft -->\n\n<Note>\n  Treat in\n  December.\n</Note>\n`;
  const library = await libraryOf({ 'a.mdx': mdx });

  expect(await library.search('mites draft import')).toEqual([
    { source: 'a.mdx', heading: 'Mites', text: 'Treat in December.', score: expect.any(Number) },
  ]);
});

test('reads a page as a browser shows it, in the encoding that it declares', async () => {
  const page = '<meta charset="windows-1251"><style>p{}</style><p>Озеро &amp; <i>море</i></p>';

  expect(await textsOf('lake.htm', iconv.encode(page, 'cp1251'))).toEqual(['Озеро & море']);
});

test('reads a PDF and knows its pages', async () => {
  const library = await libraryOf({ 'a.PDF': await pdfOf('A cover.', 'The tide turns\nat noon.') });

  expect(await library.search('tide')).toMatchObject([
    { page: 2, text: 'The tide turns at noon.' },
  ]);
});

test('joins the words that a PDF breaks at line ends, but keeps the hyphen of a compound', async () => {
  const lines =
    'Any reim-\nbursement for self-\nemployed or on-\ncall staff in Baden-\nBaden is pre-\nand post-tax.';
  const library = await libraryOf({ 'a.pdf': await pdfOf(lines, 'Some are on-call.') });

  expect((await library.search('reimbursement'))[0]?.text).toBe(
    'Any reimbursement for self-employed or on-call staff in Baden-Baden is pre- and post-tax.',
  );
});

test('reads Chinese under a standard character map', async () => {
  expect(await textsOf('leave.pdf', await chinesePdfOf('年假为十五天。'))).toEqual([
    '年假为十五天。',
  ]);
});

test.each([
  ['gbk', '员工每年有十五天年假。'],
  ['big5', '員工每年有十五天年假。'],
  ['shift_jis', '有給休暇は年に二十日です。'],
  ['euc-kr', '연차 휴가는 15일입니다.'],
  ['cp1251', 'Отпуск составляет 28 дней.'],
  ['cp1256', 'الإجازة السنوية ثلاثون يوما'],
  ['cp1254', 'Çalışanların yıllık izin hakkı yirmi gündür.'],
  ['cp1250', 'Pracownik może wziąć dwadzieścia sześć dni urlopu, jeśli pracuje dłużej.'],
  ['cp850', 'Größe für Geschäftskunden'],
  ['cp850', 'Facturación del año'],
  ['cp437', 'Société Générale, crème brûlée'],
  ['iso-8859-2', 'Pracownikowi przysługuje dwadzieścia sześć dni urlopu w ciągu roku.'],
  ['iso-8859-2', 'Každý zaměstnanec může požádat o další dovolenou.'],
  ['iso-8859-2', 'Več možnosti za naš račun pošljemo še danes.'],
  ['iso-8859-5', 'Отпуск составляет 28 дней.'],
  ['iso-8859-6', 'الإجازة السنوية ثلاثون يوما'],
  ['iso-8859-7', 'Άδεια είκοσι ημερών το χρόνο'],
  ['iso-8859-15', 'Le prix est de 5 € par mois.'],
  ['iso-8859-15', "La main-d'œuvre est payée au mois."],
  ['cp1253', 'Άδεια είκοσι ημερών το χρόνο'],
  ['cp1255', 'חופשה שנתית של עשרים יום'],
  ['cp1257', 'Atostogų trukmė yra dvidešimt dienų.'],
  ['koi8-r', 'Отпуск составляет 28 дней.'],
  ['koi8-u', 'Щорічна відпустка триває 24 дні.'],
  ['tis620', 'พนักงานลาพักร้อนได้สิบวัน'],
  ['cp1252', 'Net revenue¹ is sales less returns. ¹Excludes tax'],
  ['cp1252', 'Margin is profit ÷ revenue'],
  ['cp1252', 'Gold• Silver• Bronze, for £30 a month'],
  ['cp1252', 'McÉvoy, †Deceased'],
  ['cp1252', 'Brand™s, Acme™s and Zeta™s sales'],
  ['cp1252', 'Sales”and more'],
  ['cp1252', '‚so‘ ist es'],
  ['cp852', 'Pracownik może wziąć dwadzieścia sześć dni urlopu.'],
  ['macroman', 'Größe für Geschäftskunden'],
  ['cp1252', 'the “ARR”metric of Acme™Pro'],
  ['cp1252', 'Price £5 – naïve'],
  ['cp1252', 'été à Noël, 5°'],
])('detects %s in "%s"', async (encoding, text) => {
  expect(await textsOf('leave.txt', iconv.encode(text, encoding))).toEqual([text]);
});

test.each([
  ['gbk', '员工入职满一年后，每年可以享受十天带薪年假。'],
  ['big5', '員工到職滿一年後，每年可以享有十天特別休假。'],
  ['shift_jis', '休暇を取得する場合は、五営業日前までに申請してください。'],
  ['euc-jp', '休暇を取得する場合は、五営業日前までに申請してください。'],
  ['euc-kr', '휴가는 오 일 전에 팀장에게 신청해야 합니다.'],
])(
  'detects %s in long lines, wherever its characters begin, and past a damaged byte',
  async (encoding, sentence) => {
    for (const start of ['', '1', '1.', '1. ']) {
      const text = `${start}${sentence.repeat(17)}`;
      expect(await textsOf('leave.txt', iconv.encode(text, encoding))).toEqual([text]);
    }

    const lines = iconv.encode(`${sentence}\n`.repeat(20), encoding);
    const damaged = Buffer.concat([Buffer.of(0xff, 0x20), lines]);
    expect((await textsOf('leave.txt', damaged))[0]).toContain(sentence);
  },
);

test.each([
  ['iso-8859-15', `${'Le délai est de trois journées.\n\n'.repeat(600)}La pénalité est de 40 €.`],
  ['cp1252', 'Guests: Þór, Muñoz, Søren, Hélène, João, Šimon, Åsa, Loïc, Niccolò, Jürgen, Benoît'],
])('detects %s by one late sign, or among names from many languages', async (encoding, text) => {
  expect(await decodeText(iconv.encode(text, encoding))).toBe(text);
});

test('reads a Word file under its headings, with a line for each row of a table', async () => {
  const cells = ['Sick leave', '10 days'].map((text) => `<w:tc>${paragraph(text)}</w:tc>`);
  const body = `${paragraph('Leave', 'Heading1')}${paragraph('R&amp;D gets more.')}<w:tbl><w:tr>${cells.join('')}</w:tr></w:tbl>`;

  expect(await (await libraryOf({ 'a.docx': docxOf(body) })).search('sick')).toMatchObject([
    { heading: 'Leave', text: 'R&D gets more.\n\nSick leave\t10 days' },
  ]);
});

test("keeps a page's list or table with the sentence that leads into it", async () => {
  const list =
    '<p>Not paid:</p><ul><li><p>Fines</p><ul><li>Even small</li></ul></li><li>Drinks</li></ul>';
  const table = '<table><tr><th>City<th>Day<th>Night<tr><td>New York<td><td>210</table>';

  expect(await textsOf('rules.html', `${list}<p>Ask first.</p>${table}`)).toEqual([
    'Not paid:\nFines\nEven small\nDrinks\n\nAsk first.\n\nCity\tDay\tNight\nNew York\t\t210',
  ]);
});

test('reads percentages, dates and times as a workbook shows them', async () => {
  const values = [0.06, 0.125, 7, 46023, 46023.5, 17 / 48];
  const formats = [9, 164, 165, 14, 22, 20];
  const cells = values.map((it, n) => `<c r="${'ABCDEF'[n]}1" s="${n}"><f>1</f><v>${it}</v></c>`);
  const styles = `<numFmts><numFmt numFmtId="164" formatCode="0.0%"/><numFmt numFmtId="165" formatCode="0&quot;%&quot;"/></numFmts>
    <cellXfs>${formats.map((id) => `<xf numFmtId="${id}"/>`).join('')}</cellXfs>`;

  expect(
    await textsOf('rates.xlsx', xlsxOf({ Sheet1: `<row r="1">${cells.join('')}</row>` }, styles)),
  ).toEqual(['6% | 12.5% | 7 | 2026-01-01 | 2026-01-01 12:00 | 08:30']);
});

test.each([
  ['rates.csv', 'Rates 2026\n\nItem,Rate\n"Mileage, by car",0.3\n'],
  ['rates.csv', 'Rates 2026;\r\n;\r\nItem;Rate\r\nMileage, by car;0.3\r\n'],
  ['rates.csv', 'sep=|\nRates 2026\nItem|Rate\nMileage, by car|0.3'],
  ['rates.tsv', iconv.encode('Rates 2026\nItem\tRate\nMileage, by car\t0.3', 'utf16')],
  [
    'rates.xlsx',
    xlsxOf({ Sheet1: [['Rates 2026'], [], ['Item', 'Rate'], ['Mileage, by car', 0.1 + 0.2]] }),
  ],
])('names each cell of %s after its column, below a title (%#)', async (name, content) => {
  expect(await textsOf(name, content)).toEqual(['Rates 2026\n\nItem: Mileage, by car | Rate: 0.3']);
});

test('reads the sections, notes and code of reStructuredText, without comments', async () => {
  const rst = [
    '======\nTravel\n======\n\n.. a comment\n   on two lines',
    'Cars\n----\n\nClaim your\nmileage::\n\n    claim --km 5\n      --now',
    '.. note:: Keep\n   receipts.\n\n   Always.\n\n- One\n- Two',
  ];

  expect(
    await (await libraryOf({ 'a.rst': rst.join('\n\n') })).search('mileage comment'),
  ).toMatchObject([
    {
      heading: 'Travel › Cars',
      text: 'Claim your mileage:\n\n```\nclaim --km 5\n  --now\n```\n\nKeep receipts.\n\nAlways.\n\n- One\n- Two',
    },
  ]);
});

test('names and skips each file that it cannot read, and survives a loop of links', async () => {
  const bomb = Buffer.from(docxOf(paragraph(randomBytes(80_000).toString('hex'))));
  bomb.writeUInt32LE(65e6, bomb.indexOf('PK\x01\x02') + 24);
  const folder = await temporaryFolder({
    'good.md': 'This one is fine.',
    'broken.pdf': '%PDF-1.7 and no more',
    'scan.pdf': await pdfOf(''),
    'binary.txt': new Uint8Array(200),
    'deep.md': `${'>'.repeat(20_000)} Deep down.`,
    'letter.docx': 'PK',
    'old.doc': '',
    'empty.md': '',
    'bomb.docx': bomb,
    'far.xlsx': xlsxOf({ A: '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>' }),
    'photo.png': 'not a document',
  });
  await symlink(join(folder, 'gone'), join(folder, 'dangling.md'));
  await symlink(folder, join(folder, 'loop'));
  const { sources, skipped } = await openLibrary({ folder });

  expect(sources).toEqual(['good.md']);
  expect(Object.fromEntries(skipped.map(({ source, reason }) => [source, reason]))).toEqual({
    'binary.txt': 'it holds binary data, not text',
    'broken.pdf': expect.stringContaining('it cannot be read as a PDF'),
    'dangling.md': 'it does not exist',
    'deep.md': expect.stringContaining('nested too deeply'),
    'letter.docx': expect.stringContaining('damaged'),
    'old.doc': 'save it as .docx, PDF or text',
    'empty.md': 'it has no text',
    'bomb.docx': expect.stringContaining('over 64 MB'),
    'far.xlsx': expect.stringContaining('20 million cells'),
    'photo.png': '.png files are not read',
    'scan.pdf': expect.stringContaining('OCR'),
  });
});
