import { once } from 'node:events';
import { readdir, readFile, utimes } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../../shared/fixtures/temporary-folder.ts';
import { companyFacts, fact } from '../fixtures/company-facts.ts';
import { finance } from '../fixtures/finance.ts';

const documents: Record<string, object> = {
  '/files/company_tickers.json': { 0: { cik_str: 42, ticker: 'ACM-B', title: 'Acme' } },
  '/api/xbrl/companyfacts/CIK0000000042.json': companyFacts({ Revenues: [fact(2023, 100)] }),
};
const contact = ['--contact', 'Acme Résearch data@example.com'];

async function edgarServer() {
  const edgar = { status: 200, env: { EDGAR_URL: '' }, requests: [] as unknown[] };
  const server = createServer(({ url = '', headers }, response) => {
    edgar.requests.push([url, headers['user-agent']]);
    response.writeHead(edgar.status).end(JSON.stringify(documents[url]));
  });

  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  edgar.env.EDGAR_URL = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return edgar;
}

test("a ticker is fetched under the user's name, then served from the cache, also when EDGAR fails", async () => {
  const [folder, edgar] = [await temporaryFolder(), await edgarServer()];

  const first = await finance(folder, ['acm.b', '--json', ...contact], edgar.env);
  const second = await finance(folder, ['ACM-B', '--json'], edgar.env);

  expect(JSON.parse(first.stdout)).toMatchObject({ company: 'Acme', years: [{ revenue: 100 }] });
  expect(second.stdout).toBe(first.stdout);
  expect(edgar.requests).toEqual(
    Object.keys(documents).map((path) => [path, 'Acme Research data@example.com']),
  );
  expect(await readFile(join(folder, '.retinue/finance.db'), 'latin1')).not.toContain(
    'data@example',
  );

  const cache = join(folder, '.retinue/edgar');
  for (const name of await readdir(cache, { recursive: true }))
    await utimes(join(cache, name), 0, 0);
  edgar.status = 503;
  const third = await finance(folder, ['ACM-B', '--json', ...contact], edgar.env);

  expect(third.stdout).toBe(first.stdout);
  expect(third.stderr).toMatch(/Using the copy of 1970-01-01.*503/);
});

test.each([
  [['ACM-B'], 200, 0, '--contact "Your Name'],
  [['ACM-B', '--contact', 'a@example.com\r\nX-Other: 1'], 200, 0, '--contact "Your Name'],
  [['NOPE', ...contact], 200, 1, 'EDGAR lists no such ticker'],
  [['43', ...contact], 200, 1, 'CIK0000000043.json did not send the expected JSON'],
  [['ACM-B', ...contact], 429, 1, 'wait ten minutes'],
])('%j, with EDGAR answering %d, stops after %d requests', async (args, status, count, message) => {
  const edgar = Object.assign(await edgarServer(), { status });

  const { code, stderr } = await finance(await temporaryFolder(), args, edgar.env);

  expect(code).toBe(1);
  expect(stderr).toContain(message);
  expect(edgar.requests).toHaveLength(count);
});
