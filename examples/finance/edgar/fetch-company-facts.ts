import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../shared/input-error.ts';
import { type EdgarAccess, edgarDocument } from './edgar-document.ts';

const Tickers = z.record(z.string(), z.object({ cik_str: z.coerce.number(), ticker: z.string() }));
const Facts = z.looseObject({ facts: z.looseObject({}) });

/** Whether a word could be a ticker, such as AAPL or BRK.B, or a CIK. */
export function isTicker(word: string): boolean {
  return /^([a-z][a-z\d]{0,5}([.-][a-z]{1,2})?|(cik)?\d{1,10})$/i.test(word);
}

/** The company-facts document of a ticker or a CIK, from EDGAR or from the cache. */
export async function fetchCompanyFacts(
  ticker: string,
  { contact, edgarUrl }: { contact?: string; edgarUrl?: string },
): Promise<unknown> {
  const folder = edgarUrl ? edgarUrl.replace(/\W+/g, '-') : 'sec.gov';
  const access = { contact, cache: join('.retinue', 'edgar', folder) };
  const at = (host: string, path: string): string =>
    `${edgarUrl?.replace(/\/+$/, '') ?? `https://${host}`}/${path}`;

  const cik =
    /^(?:cik)?(\d+)$/i.exec(ticker)?.[1] ??
    (await findCik(ticker, at('www.sec.gov', 'files/company_tickers.json'), access));

  const path = `api/xbrl/companyfacts/CIK${cik.padStart(10, '0')}.json`;
  return edgarDocument(at('data.sec.gov', path), Facts, access);
}

async function findCik(ticker: string, url: string, access: EdgarAccess): Promise<string> {
  const wanted = ticker.toUpperCase().replace('.', '-');
  const companies = Object.values(await edgarDocument(url, Tickers, access));
  const found = companies.find((company) => company.ticker.toUpperCase() === wanted);

  if (!found) throw new InputError('there is no such file, and EDGAR lists no such ticker');
  return String(found.cik_str);
}
