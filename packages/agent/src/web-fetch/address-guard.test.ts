import dns from 'node:dns';
import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { parseAllowRule } from './allow-rule.ts';
import { serve } from './fixtures/serve.ts';
import { type Network, systemNetwork } from './network.ts';
import { readPage } from './read-page.ts';

interface World {
  allow?: string[];
  names?: Record<string, string[]>;
  redirects?: Record<string, string>;
}

/** Reads `url` over a network that exists only in memory, and lists the addresses it was given. */
async function attempt(
  url: string,
  world: World = {},
): Promise<{ outcome: string; reached: string[] }> {
  const reached: string[] = [];
  const network: Network = {
    resolve: async (host) => world.names?.[host] ?? [],
    async get({ href }, addresses) {
      reached.push(...addresses);
      const location = world.redirects?.[href];
      const response = new IncomingMessage(new Socket());
      response.push('read');
      response.push(null);
      return Object.assign(response, {
        statusCode: location ? 302 : 200,
        headers: { location },
        complete: true,
      });
    },
  };

  const rules = (world.allow ?? []).map(parseAllowRule);
  const outcome = await readPage(url, { maxChars: 100, rules, network }).then(
    (page) => page.text,
    (error) => error.reason,
  );
  return { outcome, reached };
}

const refused = { outcome: 'private-address', reached: [] };

describe('without allow', () => {
  it.each(
    `127.0.0.1 127.1 2130706433 0x7f000001 0177.0.0.1 127.0.0.1. １２７.０.０.１ 0 10.1.2.3 172.31.0.1
    192.168.0.1 169.254.1.1 100.64.0.1 198.18.0.1 192.0.0.8 224.0.0.1 255.255.255.255 168.63.129.16
    [::] [::1] [fe80::1] [fd00::1] [fec0::1] [ff02::1] [::ffff:10.0.0.1] [::10.0.0.1] [::ffff:0:a00:1]
    [64:ff9b::10.0.0.1] [64:ff9b:1::1] [2002:a00:1::] [2001::1] [4000::1]`.split(/\s+/),
  )('refuses %s', async (host) => {
    expect(await attempt(`http://${host}/`)).toEqual(refused);
  });

  it.each(['10.0.0.1', '::ffff:127.0.0.1', 'fe80::1%eth0', '::11.0.0.1', 'nonsense'])(
    'refuses a name that resolves to %s',
    async (address) => {
      expect(await attempt('https://a.test/', { names: { 'a.test': [address] } })).toEqual(refused);
    },
  );

  it.each(['11.0.0.1', '172.32.0.1', '2a00::1', '::ffff:11.0.0.1', '64:ff9b::b00:1'])(
    'connects to the public %s and never to a private address beside it',
    async (address) => {
      const names = { 'a.test': ['10.0.0.1', address] };

      expect(await attempt('https://a.test/', { names })).toEqual({
        outcome: 'read',
        reached: [address],
      });
    },
  );

  it.each([
    ['http://10.0.0.1/', 'private-address'],
    ['//inner.test/', 'private-address'],
    ['file:///notes.txt', 'invalid-url'],
  ])('stops at a redirect to %s', async (location, outcome) => {
    const names = { 'a.test': ['11.0.0.1'], 'inner.test': ['10.0.0.1'] };
    const redirects = { 'http://a.test/': location };

    expect(await attempt('http://a.test/', { names, redirects })).toEqual({
      outcome,
      reached: ['11.0.0.1'],
    });
  });

  it.each(['', 'a.test', 'ftp://a.test/', 'data:text/plain,hi', 'http://me:secret@a.test/'])(
    'refuses the URL "%s"',
    async (url) => {
      expect(await attempt(url)).toEqual({ outcome: 'invalid-url', reached: [] });
    },
  );
});

describe('allow', () => {
  const names = {
    'wiki.test': ['10.0.0.5'],
    'wiki.test.': ['10.0.0.5'],
    'sub.wiki.test': ['10.0.1.5'],
  };

  it.each([
    ['Wiki.Test', 'https://wiki.test.:8443', 'http://sub.wiki.test'],
    ['wiki.test:80', 'http://wiki.test', 'http://wiki.test:81'],
    ['https://wiki.test/', 'https://wiki.test/a', 'http://wiki.test:443'],
    ['10.0.0.5', 'http://wiki.test', 'http://10.0.0.6'],
    ['10.0.0.5:81', 'http://[::ffff:10.0.0.5]:81', 'http://10.0.0.5'],
    ['10.0.0.0/24', 'http://wiki.test', 'http://sub.wiki.test'],
    ['fd00::80', 'http://[fd00:0::80]:81', 'http://[fd00::81]'],
    ['[fd00::1]:81', 'http://[fd00::1]:81', 'http://[fd00::1]'],
    ['fd00::/8', 'http://[fd12::1]', 'http://10.0.0.5'],
  ])('%s admits %s but not %s', async (entry, admitted, other) => {
    expect((await attempt(admitted, { allow: [entry], names })).outcome).toBe('read');
    expect(await attempt(other, { allow: [entry], names })).toEqual(refused);
  });
});

it('connects to the address that it checked, without a second look-up', async () => {
  const site = await serve((request, response) => response.end(request.headers.host));
  const lookup = vi.spyOn(dns, 'lookup').mockImplementation(() => {
    throw new Error('Looked up again');
  });
  onTestFinished(() => lookup.mockRestore());

  const page = await readPage(`http://pinned.test:${site.port}/`, {
    maxChars: 100,
    rules: [parseAllowRule(site.origin)],
    network: { ...systemNetwork, resolve: async () => ['127.0.0.1'] },
  });

  expect(page.text).toBe(`pinned.test:${site.port}`);
});

it('gives up after 20 seconds, even on a resolver that never answers', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const network: Network = { resolve: () => new Promise(() => {}), get: vi.fn() };

  const reading = readPage('http://a.test/', { maxChars: 100, rules: [], network });
  vi.advanceTimersByTime(20_000);

  await expect(reading).rejects.toMatchObject({ reason: 'timeout' });
});
