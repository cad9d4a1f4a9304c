import { mkdir, readFile, rename, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { InputError, reasonOf } from '../../shared/input-error.ts';
import { tell } from '../../shared/text/terminal-text.ts';

const tickersUrl = 'https://www.sec.gov/files/company_tickers.json';
const freshMs = 24 * 3_600_000;
const timeoutMs = 60_000;
const maxBytes = 100e6;

/** Waiting this long before each request keeps under EDGAR's ten a second. */
const spacingMs = 125;

const Tickers = z.record(z.string(), z.object({ cik_str: z.coerce.number(), ticker: z.string() }));
const Facts = z.looseObject({ facts: z.looseObject({}) });

/** Who is asking, and the mirror to ask in place of EDGAR. */
type Access = { contact?: string; edgarUrl?: string };

/** Whether a word could be a ticker, such as AAPL or BRK.B, or a CIK. */
export function isTicker(word: string): boolean {
  return /^([a-z][a-z\d]{0,5}([.-][a-z]{1,2})?|(cik)?\d{1,10})$/i.test(word);
}

/** The company-facts document of a ticker or a CIK, from EDGAR or from the cache. */
export async function fetchCompanyFacts(ticker: string, access: Access): Promise<unknown> {
  const cik = /^(?:cik)?(\d+)$/i.exec(ticker)?.[1] ?? (await findCik(ticker, access));
  const name = `CIK${cik.padStart(10, '0')}.json`;

  return edgarDocument(`https://data.sec.gov/api/xbrl/companyfacts/${name}`, Facts, access);
}

async function findCik(ticker: string, access: Access): Promise<string> {
  const wanted = ticker.toUpperCase().replace('.', '-');
  const all = await edgarDocument(tickersUrl, Tickers, access);
  const found = Object.values(all).find((company) => company.ticker.toUpperCase() === wanted);

  if (!found) throw new InputError('there is no such file, and EDGAR lists no such ticker');
  return String(found.cik_str);
}

/** A JSON document of EDGAR's. A copy serves for a day, and for longer while EDGAR fails. */
async function edgarDocument<Document>(
  address: string,
  schema: z.ZodType<Document>,
  { contact, edgarUrl }: Access,
): Promise<Document> {
  const url = edgarUrl ? edgarUrl.replace(/\/+$/, '') + new URL(address).pathname : address;
  const cache = join('.retinue', 'edgar', edgarUrl?.replace(/\W+/g, '-') || 'sec.gov');
  const path = join(cache, basename(url));
  const copy = await Promise.all([readFile(path, 'utf8'), stat(path)])
    .then(([text, { mtime }]) => ({ document: schema.parse(JSON.parse(text)), saved: mtime }))
    .catch(() => undefined);
  if (copy && Date.now() - copy.saved.getTime() < freshMs) return copy.document;

  const agent = userAgent(contact);
  try {
    const text = await download(url, agent);
    const document = schema.parse(JSON.parse(text));
    await keep(path, text).catch((error) => tell(`Not cached in ${cache}: ${reasonOf(error)}.`));
    return document;
  } catch (error) {
    const reason = error instanceof InputError ? error.message : 'did not send the expected JSON';
    if (!copy) throw new InputError(`${url} ${reason}`);

    tell(`Using the copy of ${copy.saved.toISOString().slice(0, 10)}: ${url} ${reason}.`);
    return copy.document;
  }
}

function userAgent(contact = ''): string {
  // A header holds plain ASCII, so accents are dropped.
  const plain = contact.normalize('NFKD').replace(/\p{M}/gu, '').trim();

  if (!/^[ -~]{1,200}$/.test(plain) || !/\S@\S+\.\S/.test(plain)) {
    throw new InputError(
      'there is no such file, and to fetch a ticker EDGAR wants your name and e-mail address, in ' +
        'Latin letters. Add --contact "Your Name you@example.com", or set EDGAR_CONTACT',
    );
  }
  return plain;
}

async function download(url: string, agent: string): Promise<string> {
  await sleep(spacingMs);
  tell(`Fetching ${url}`);

  try {
    const response = await fetch(url, {
      headers: { 'user-agent': agent, accept: 'application/json' },
      redirect: 'manual',
      signal: AbortSignal.timeout(timeoutMs),
    });
    if (!response.ok) {
      await response.body?.cancel();
      throw new InputError(`answered ${response.status}${advice[response.status] ?? ''}`);
    }

    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of response.body ?? []) {
      size += chunk.length;
      if (size > maxBytes) throw new InputError(`sent more than ${maxBytes / 1e6} MB`);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks).toString();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`did not answer (${reasonOf(Object(error).cause ?? error)})`);
  }
}

const advice: Record<number, string> = {
  403: '. Check that --contact is your name and e-mail address, or wait ten minutes',
  404: '. Funds and some foreign companies file no statements there',
  429: '. Too many requests came from this address: wait ten minutes',
};

async function keep(path: string, text: string): Promise<void> {
  const draft = `${path}.${process.pid}`;

  await mkdir(dirname(path), { recursive: true });
  await writeFile(draft, text);
  await rename(draft, path);
}
