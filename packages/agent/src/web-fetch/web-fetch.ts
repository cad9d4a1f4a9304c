import { ConfigurationError, checkKeys } from '@retinue/runtime';
import { type Tool, tool } from 'ai';
import { z } from 'zod/v4';
import { parseAllowRule } from './allow-rule.ts';
import type { WebPage } from './read-page.ts';

/** The options of `webFetch`. */
export interface WebFetchOptions {
  /** The most characters that one call returns. The default is 10,000. */
  maxChars?: number;
  /**
   * Private destinations that the tool may reach, in addition to the public internet. Each is a
   * host name or an IP address (with or without a port), an origin, or a CIDR range. By default
   * there are none.
   */
  allow?: readonly string[];
}

/**
 * Creates a tool that reads a web page as plain text. It refuses private addresses unless `allow`
 * lists them.
 */
export function webFetch(options: WebFetchOptions = {}): Tool<{ url: string }, WebPage> {
  checkKeys(options, ['maxChars', 'allow'], 'webFetch()');
  const { maxChars = 10_000, allow = [] } = options;

  if (!Number.isInteger(maxChars) || maxChars < 1) {
    const message = `webFetch needs maxChars to be a whole number from 1, not ${String(maxChars)}.`;
    throw new ConfigurationError(message);
  }
  if (!Array.isArray(allow)) {
    const message = "webFetch needs allow to be an array, such as ['localhost:3000'].";
    throw new ConfigurationError(message);
  }
  const rules = allow.map(parseAllowRule);

  return tool({
    description: `Fetches a web page and returns its text, up to ${maxChars} characters.`,
    inputSchema: z.object({ url: z.string().describe('A full http:// or https:// URL') }),
    async execute({ url }, { abortSignal }): Promise<WebPage> {
      const { readPage } = await import('./read-page.ts');
      return readPage(url, { maxChars, rules, abortSignal });
    },
  });
}
