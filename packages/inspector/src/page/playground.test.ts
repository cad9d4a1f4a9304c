import { agent, generate, withRules } from '@retinue/agent';
import { record, replay, scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore } from '@retinue/store';
import { tool } from 'ai';
import { MockLanguageModelV4 } from 'ai/test';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { chromiumPath, launchBrowser } from '../fixtures/browser.ts';
import { openPage } from '../fixtures/open-page.ts';

const PATIENCE = { timeout: 20_000 };

describe.skipIf(!chromiumPath)('the playground, in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  it('streams a reply into its chat and its run, and forgets a try that failed', async () => {
    const feeds = [];
    const doStream = async () => ({
      stream: new ReadableStream({ start: (feed) => void feeds.push(feed) }),
    });
    async function write(index, ...parts) {
      await expect.poll(() => feeds[index], PATIENCE).toBeDefined();
      for (const part of parts) feeds[index].enqueue(part);
    }
    const start = { type: 'text-start', id: '0' };
    const delta = (delta) => ({ type: 'text-delta', id: '0', delta });
    const model = [0, 1].map(() => new MockLanguageModelV4({ doStream }));
    const poet = agent({ name: 'Poet', model, maxRetries: 0 });
    const store = new InMemoryContextStore();
    const page = await openPage(browser, { store, agents: { poet } }, '#/new');
    const reply = () => page.locator('.is-assistant .parts').allInnerTexts();

    await page.getByLabel('Message to Poet').fill('Write');
    await page.keyboard.press('Enter');
    await write(0, start, delta('A false start'));
    await expect.poll(reply, PATIENCE).toEqual(['A false start']);

    await write(0, { type: 'error', error: new Error('Cut off') });
    await write(1, start, delta('Roses are **red**'));
    await expect.poll(reply, PATIENCE).toEqual(['Roses are red']);

    await page.getByRole('link', { name: 'See the run' }).click();
    await write(1, delta(', and so on.'));
    await page.locator('.panel .reply', { hasText: 'Roses are red, and so on.' }).waitFor();

    const usage = { inputTokens: { total: 1 }, outputTokens: { total: 1 } };
    await write(1, { type: 'finish', finishReason: { unified: 'stop' }, usage });
    feeds[1].close();
    await page.locator('.run-head .status', { hasText: 'Completed' }).waitFor();
    await page.goBack();
    await expect.poll(reply, PATIENCE).toEqual(['Roses are red, and so on.']);
  });

  it("keeps a provider's custom parts to the raw JSON, and calls a denial no error", async () => {
    const store = new InMemoryContextStore();
    const call = { toolCallId: '1', toolName: 'write' };
    const denial = { type: 'execution-denied', reason: 'Not today.' };
    const custom = { type: 'custom', kind: 'acme.message_start' };
    const input = [
      { role: 'user', content: 'Write' },
      { role: 'assistant', content: [custom, { type: 'tool-call', ...call, input: {} }] },
      { role: 'tool', content: [{ type: 'tool-result', ...call, output: denial }] },
      { role: 'user', content: 'Well?' },
    ];
    const writer = agent({ name: 'Writer', model: scriptedModel(['No.']) });
    await generate(writer, input, undefined, { store, chatId: 'c' });
    const page = await openPage(browser, { store }, '#/chats/c');

    await page.locator('.lead').first().waitFor();
    expect(await page.locator('.lead').allInnerTexts()).toEqual(['Denied write']);
    const raw = await fetch(new URL('/api/raw/chat?id=c', page.url()));
    expect(await raw.text()).toContain(custom.kind);
  });

  it('renders Markdown, but no HTML, no script link and no image', async () => {
    const replies = [
      '# Title\n\n1. `a &amp; b` &amp; c &lt; d\n\n| A |\n| - |\n| 1<br>2 |\n\n[good](https://example.test/?a=1&b=2)',
      '<script>throw 1</script>\n\n<b onclick="throw 1">x</b> <img src="/x.png"> ![chart](https://example.test/x.png)',
      '[a](javascript:throw%201) [b](JaVa&#115;cript&colon;1) <javascript:1> [c](data:text/html,x) [d](/api/runs) [e](//example.test) [f][f]\n\n[f]: vbscript:1',
      `${'>'.repeat(5_000)} deep`,
      '*a '.repeat(30_000),
      '{"key":"__a__"}',
    ];
    const store = new InMemoryContextStore();
    const writer = agent({ name: 'Writer', model: scriptedModel(replies) });
    for (const _ of replies) await generate(writer, '**Mine**', undefined, { store, chatId: 'c' });
    const page = await openPage(browser, { store }, '#/chats/c');
    const shown = page.locator('.is-assistant .parts');
    await shown.first().waitFor();

    expect(await shown.locator('ol > li').textContent()).toBe('a &amp; b & c < d');
    expect(await shown.locator('td').innerHTML()).toBe('1<br>2');
    expect(await shown.locator('a').evaluateAll((all) => all.map(({ href }) => href))).toEqual([
      'https://example.test/?a=1&b=2',
      'https://example.test/x.png',
    ]);
    expect(await shown.locator('script, b, img').count()).toBe(0);
    expect(await shown.nth(1).textContent()).toMatch(
      /^<script>throw 1.*<b onclick.*Image: chart$/s,
    );
    expect(await shown.nth(3).textContent()).toBe(replies[3]);
    expect(await shown.nth(5).textContent()).toBe(replies[5]);
    expect(await page.locator('.is-user').first().textContent()).toBe('**Mine**');
  });

  it('keeps the error of each failed turn at its place in the chat', async () => {
    const store = new InMemoryContextStore();
    const model = scriptedModel([new Error('The key is wrong.'), 'Hello.']);
    const clerk = agent({ name: 'Clerk', model });
    let turns = 0;
    function context() {
      if (++turns === 2) throw new Error('No such customer.');
    }
    const page = await openPage(
      browser,
      { store, agents: { clerk }, context, onError() {} },
      '#/new',
    );

    const script = { One: 'The key is wrong.', Two: 'No such customer.', Three: 'Hello.' };
    for (const [message, outcome] of Object.entries(script)) {
      await page.getByLabel('Message to Clerk').fill(message);
      await page.keyboard.press('Enter');
      await page.getByText(outcome).waitFor();
    }

    expect(await page.getByRole('log').locator('.text, .markdown').allInnerTexts()).toEqual(
      Object.entries(script).flat(),
    );
  });

  it("forks with a delegate's prompt edited, beside the original, through a pause and a replay", async () => {
    const store = new InMemoryContextStore();
    const inputSchema = z.object({});
    const model = scriptedModel(({ prompt }) => {
      const results = prompt.filter(({ role }) => role === 'tool').length;
      const system = prompt[0].content;
      if (results === 0) return { toolCalls: [{ toolName: 'look' }] };
      return results === 1 && system.includes('Sign')
        ? { toolCalls: [{ toolName: 'sign' }] }
        : system;
    });
    const look = tool({ inputSchema, execute: () => 'seen' });
    const sign = withRules(tool({ inputSchema, execute: () => 'signed' }), { approval: true });
    const writer = agent({
      name: 'Writer',
      prompt: 'Write plainly.',
      model,
      tools: { look, sign },
    });
    const lead = agent({
      name: 'Lead',
      prompt: 'Lead.',
      tools: { writer: writer.asTool() },
      model: scriptedModel(({ prompt }) =>
        prompt.at(-1).role === 'tool'
          ? `${prompt[0].content} ${prompt.at(-1).content[0].output.value}`
          : { toolCalls: [{ toolName: 'writer', input: { input: 'Go' } }] },
      ),
    });
    await generate(lead, 'Go', undefined, { store, runId: 'first' });
    const page = await openPage(browser, { store, agents: { lead } }, '#/runs/first');

    await page.getByRole('treeitem', { name: /scripted Write plainly/ }).click();
    await page.getByRole('heading', { name: 'System prompt' }).waitFor();
    expect((await page.locator('.panel h3').allInnerTexts()).slice(0, 2)).toEqual([
      'Reply',
      'System prompt',
    ]);

    await page.getByRole('button', { name: 'Fork from here' }).click();
    expect(await page.getByLabel('System prompt of Writer').inputValue()).toBe('Write plainly.');
    await page.getByLabel('System prompt of Writer').fill('Sign plainly.');
    await page.getByRole('button', { name: 'Run the fork' }).click();
    await page.getByRole('button', { name: 'Approve' }).click();

    await page.getByRole('region', { name: 'Fork' }).getByText('Lead. Sign plainly.').waitFor();
    await page
      .getByRole('region', { name: 'Original' })
      .getByText('Lead. Write plainly.')
      .waitFor();
    expect(await page.locator('.prompt-changes :is(del, ins)').allInnerTexts()).toEqual([
      'Write',
      'Sign',
    ]);

    const [fork] = (await store.listRuns()).items;
    expect((await replay(lead, await record(fork.id, { store }))).text).toBe('Lead. Sign plainly.');
    expect((await generate(lead, 'Go')).text).toBe('Lead. Write plainly.');
  });

  it('filters by agent and user, and copies raw JSON whole', async () => {
    const store = new InMemoryContextStore();
    const long = 'word '.repeat(2_000);
    const run = (name, userId, chatId) =>
      generate(agent({ name, model: scriptedModel([long]) }), `For Sales ${chatId}`, undefined, {
        store,
        userId,
        chatId,
      });
    await run('Sales', 'ann', 'a');
    await run('Sales', 'bob', 'b');
    for (let count = 0; count < 55; count++) await run('Sales desk', 'ann', `c${count}`);
    const page = await openPage(browser, { store });
    const titles = () => page.locator('.row-link').allInnerTexts();

    for (const section of ['Chats', 'Runs']) {
      await page.getByRole('link', { name: section }).click();
      await page.getByRole('heading', { name: section }).waitFor();
      await page.getByLabel('Agent or flow').selectOption('Sales');
      await expect.poll(titles, PATIENCE).toEqual(['For Sales b', 'For Sales a']);
      await page.getByLabel('User id').fill('ann');
      await expect.poll(titles, PATIENCE).toEqual(['For Sales a']);
    }

    await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    async function copied() {
      await page.getByRole('button', { name: 'Copy' }).click();
      await page.getByRole('button', { name: 'Copied' }).waitFor();
      return JSON.parse(await page.evaluate(() => navigator.clipboard.readText()));
    }
    await page.locator('.row-link').click();
    await page.getByRole('treeitem', { name: /scripted/ }).click();
    await page.locator('summary', { hasText: 'Raw JSON' }).click();
    expect((await copied()).reply.message.content[0].text).toBe(long);

    await page.getByRole('link', { name: 'Raw JSON' }).click();
    expect(await copied()).toMatchObject({ run: { chatId: 'a' }, journal: expect.any(Array) });

    await page.getByRole('link', { name: 'Open its chat' }).click();
    await page.getByRole('log').waitFor();
    await page.getByRole('link', { name: 'Raw JSON' }).click();
    expect((await copied()).messages).toHaveLength(2);
  });
});
