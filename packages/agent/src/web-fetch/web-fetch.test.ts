import { once } from 'node:events';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { generateText } from 'ai';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { scriptedModel } from '../testing/scripted-model.ts';
import { type Site, serve, servePage } from './fixtures/serve.ts';
import type { WebPage } from './read-page.ts';
import { type WebFetchOptions, webFetch } from './web-fetch.ts';

async function read(
  site: Site,
  { abortSignal, ...options }: WebFetchOptions & { abortSignal?: AbortSignal } = {},
): Promise<WebPage> {
  const { execute } = webFetch({ allow: [site.origin], ...options });
  const call = { toolCallId: 'call', messages: [], context: {}, abortSignal };
  return (await execute?.({ url: site.origin }, call)) as WebPage;
}

describe('text', () => {
  it('gives a model what a reader would see, after redirects', async () => {
    const site = await serve((request, response) => {
      if (request.url === '/') return response.writeHead(301, { location: 'tea' }).end();
      response.setHeader('content-type', 'text/html');
      return response.end(`<!doctype html><title>Tea</title><style>p { color: red }</style>
        <script>if (a < b) write('<p>no</p>')</script><nav><a href="/">Home</a></nav>
        <h1>Green tea</h1><!-- draft --><p hidden>Old<p>Brew <a title="a > b">be<b>low</b></a>
        80&deg;C &amp;lt; &lt;boiling&gt;.</p><ul><li>Sencha<li>Matcha</ul><svg/>
        <table><tr><th>Leaf<th>Grams<tr><td>Sencha<td>4</table><pre>a\n  b</pre>`);
    });
    const model = scriptedModel([
      { toolCalls: [{ toolName: 'fetch', input: { url: site.origin } }] },
    ]);

    const tools = { fetch: webFetch({ allow: [site.origin] }) };
    const { toolResults } = await generateText({ model, tools, prompt: 'Read it.' });

    expect(toolResults[0]?.output).toEqual({
      url: `${site.origin}/tea`,
      text: 'Tea\n\nGreen tea\n\nBrew below 80°C &lt; <boiling>.\n\n- Sencha\n- Matcha\n\nLeaf | Grams\nSencha | 4\n\na\n  b',
      truncated: false,
    });
  });

  it.each(['text/plain', 'application/json', 'application/atom+xml'])(
    'leaves %s as it is',
    async (type) => {
      const body = '"<b>a</b>  &amp;"\n';

      expect((await read(await servePage(body, { 'content-type': type }))).text).toBe(body);
    },
  );

  it.each([
    [
      'the header',
      'Привет',
      'windows-1251',
      'text/html; charset="Windows-1251"',
      '<meta charset=utf-8>',
    ],
    ['a byte-order mark', 'Привет', 'utf-16be', 'text/html; charset=latin1', '\ufeff'],
    ['a meta tag', '日本語', 'shift_jis', 'text/html; charset=bogus', '<meta charset="Shift_JIS">'],
    [
      'a late meta tag',
      '中文',
      'gbk',
      'text/html',
      `<!-- <meta charset=big5> ${'x'.repeat(2000)} --><meta http-equiv="Content-Type" content="text/html; charset=gb2312">`,
    ],
    [
      'an XML declaration',
      'Привет',
      'koi8-r',
      'application/xhtml+xml',
      '<?xml version="1.0" encoding="KOI8-R"?>',
    ],
    ['a label, as browsers read it', '“€5”', 'windows-1252', 'text/plain; charset=iso-8859-1', ''],
    ['valid UTF-8', 'café', 'utf-8', '', '<html>'],
    ['invalid UTF-8', 'café', 'windows-1252', 'text/html', ''],
  ])('knows the charset from %s', async (_, text, encoding, type, head) => {
    const site = await servePage(iconv.encode(head + text, encoding), { 'content-type': type });

    expect((await read(site)).text).toBe(text);
  });

  it('still reads UTF-8 that has one stray byte', async () => {
    const site = await servePage(Buffer.concat([Buffer.from('Crème brûlée '), Buffer.of(0xe9)]));

    expect((await read(site)).text).toBe('Crème brûlée \ufffd');
  });

  it.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['br', brotliCompressSync],
    ['gzip, br', (text: string) => brotliCompressSync(gzipSync(text))],
  ])('reads a body compressed with %s', async (encoding, compress) => {
    const site = await servePage(compress('Hello'), { 'content-encoding': encoding });

    expect((await read(site)).text).toBe('Hello');
  });

  it.each([
    ['deep nesting', '<div>'.repeat(500_000)],
    ['stray end tags', '<b>'.repeat(200_000) + '</i>'.repeat(200_000)],
    ['nested lists and quotations', '<ul><li><blockquote>'.repeat(100_000)],
    ['empty elements', '<p></p><br>'.repeat(300_000)],
    ['a huge tag', `<p ${'a="b" '.repeat(500_000)}>`],
    ['a huge script', `<script>${'<'.repeat(3_000_000)}</script>`],
  ])('finds the text behind %s', async (_, html) => {
    const site = await servePage(`${html}<script>no</script>Found`);

    expect((await read(site)).text).toMatch(/^[-\s]*Found$/);
  });
});

describe('limits', () => {
  it('returns 10,000 characters unless told otherwise, and never half of one', async () => {
    const site = await servePage('<b>😀</b>'.repeat(6000));

    expect(await read(site)).toMatchObject({ text: '😀'.repeat(5000), truncated: true });
    expect(await read(site, { maxChars: 3 })).toMatchObject({ text: '😀', truncated: true });
    expect(await read(site, { maxChars: 12_000 })).toMatchObject({ truncated: false });
  });

  it('says that it cut a page short, even if the part it read was mostly blank', async () => {
    const site = await servePage(`<pre>Start${'\n'.repeat(20_000)}End</pre>`);

    expect(await read(site)).toMatchObject({ text: 'Start', truncated: true });
  });

  it('stops reading an endless body', async () => {
    const site = await serve((_, response) => {
      const write = (): void => {
        response.write('é€'.repeat(20_000), (error) => error || setImmediate(write));
      };
      write();
    });

    expect(await read(site, { maxChars: 2 })).toMatchObject({ text: 'é€', truncated: true });
  });

  it('stops at 5 MiB after decompression', async () => {
    const site = await servePage(gzipSync(Buffer.alloc(20e6, 'a')), { 'content-encoding': 'gzip' });
    const { text, truncated } = await read(site, { maxChars: 1e9 });

    expect([text.length, truncated]).toEqual([5 * 1024 * 1024, true]);
  });

  it('follows ten redirects and no more', async () => {
    const site = await servePage('', { location: '/' }, 302);

    await expect(read(site)).rejects.toMatchObject({ reason: 'too-many-redirects' });
    expect(site.hits).toHaveLength(11);
  });

  it('hangs up when it is aborted part-way through a body', async () => {
    const controller = new AbortController();
    const reason = new Error('Stop');
    let closed: Promise<unknown> | undefined;
    const site = await serve((_, response) => {
      closed = once(response, 'close');
      response.write('Half', () => controller.abort(reason));
    });

    await expect(read(site, { abortSignal: controller.signal })).rejects.toBe(reason);
    await closed;
  });
});

describe('refusals', () => {
  it('reaches no private server that allow does not name, directly or by redirect', async () => {
    const inner = await servePage('Secret');
    const outer = await servePage('', { location: inner.origin }, 307);

    await expect(read(inner, { allow: undefined })).rejects.toMatchObject({
      reason: 'private-address',
    });
    await expect(read(outer)).rejects.toMatchObject({ reason: 'private-address' });
    expect([outer.hits, inner.hits]).toEqual([['/'], []]);
  });

  it.each([
    ['HTTP status 404', 'Gone', {}, 404],
    ['image/png, not text', 'PNG', { 'content-type': 'image/png' }, 200],
    ['binary data, not text', gzipSync('a'), { 'content-type': 'text/plain' }, 200],
    ['compressed as "zstd"', 'a', { 'content-encoding': 'zstd' }, 200],
    ['could not be read', gzipSync('Hello').subarray(0, 14), { 'content-encoding': 'gzip' }, 200],
  ])('says "%s"', async (message, body, headers, status) => {
    await expect(read(await servePage(body, headers, status))).rejects.toThrow(message);
  });

  it('does not pass off a broken download as the page', async () => {
    const site = await serve((_, response) => response.write('Half', () => response.destroy()));

    await expect(read(site)).rejects.toMatchObject({ name: 'WebFetchError', reason: 'network' });
  });

  it.each<unknown>([
    { maxChars: 0 },
    { maxChars: Number.NaN },
    { allow: 'localhost' },
    ...[
      '',
      '*.test',
      'http://a.test/docs',
      '10.0.0.0/33',
      '10/8',
      'a.test/8',
      'ftp://a.test',
      7,
    ].map((entry) => ({ allow: [entry] })),
  ])('refuses the options %j when it is made', (options) => {
    expect(() => webFetch(options as WebFetchOptions)).toThrow(/^webFetch (needs|cannot use)/);
  });

  it('refuses a misspelt option, as a mistake of the programmer', () => {
    expect(() => webFetch({ maxLength: 5 } as WebFetchOptions)).toThrow(
      expect.objectContaining({ name: 'ConfigurationError' }),
    );
  });
});
