import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { providerServer } from '../shared/fixtures/provider-server.ts';
import { searchedPage } from '../shared/fixtures/responses.ts';
import { temporaryFolder } from '../shared/fixtures/temporary-folder.ts';
import type { Reply, Turn } from '../shared/models/offline-model.ts';
import { notes } from './fixtures/notes.ts';
import { research } from './fixtures/research.ts';
import { respond } from './offline/respond.ts';

const ask = ['What is varroa?', '--sources', '.', '--json'];
const cited = [{ source: 'garden/bees.md', quote: expect.stringContaining('Varroa is a mite') }];
const groq = (url: string): string[] => ['--model', 'groq:openai/gpt-oss-120b', '--base-url', url];

const withWeb = (turn: Turn): Reply =>
  turn.system.includes('web researcher') ? { text: 'Mites reached Europe.' } : respond(turn);

test('the team runs on OpenAI when its key is set, and the key is never stored', async () => {
  const [folder, server] = [await temporaryFolder(notes), await providerServer(withWeb)];
  const env = { OPENAI_API_KEY: 'sk-secret', OPENAI_BASE_URL: server.url };

  const { stdout, stderr } = await research(folder, [...ask, '--web'], env);
  const { report, citations, model, usage } = JSON.parse(stdout);

  expect(server.refusals).toEqual([]);
  expect(server.requests[0]).toMatchObject({
    path: '/v1/responses',
    authorization: 'Bearer sk-secret',
  });
  expect({ citations, model }).toEqual({ citations: cited, model: 'openai:gpt-6-luna' });
  expect(usage.totalTokens).toBe(server.requests.length * 1100);
  expect(report.split('## From the web (not checked)')[1]).toContain(searchedPage);
  expect(report).not.toContain('No language model');
  expect(stderr).toContain('budget of $0.5');
  expect(stderr).toMatch(/Skeptic +2,200 tokens +\$0\.0003/);
  expect(await readFile(join(folder, '.retinue/research.db'), 'latin1')).not.toContain('sk-secret');
});

test('the team runs on Groq, with its browser search', async () => {
  const [folder, server] = [await temporaryFolder(notes), await providerServer(withWeb)];

  const { stdout, stderr } = await research(folder, [...ask, '--web', ...groq(server.url)]);
  const { report, citations } = JSON.parse(stdout);

  expect(server.refusals).toEqual([]);
  expect(citations).toEqual(cited);
  expect(report.split('## From the web (not checked)')[1]).toContain('Mites reached Europe.');
  expect(stderr).toContain('budget of $0.5');
});

test('a compatible server needs no price, and a bare model id gets no key', async () => {
  const [folder, server] = [await temporaryFolder(notes), await providerServer(respond)];
  const args = [...ask, '--model', 'llama3.2:3b', '--base-url', server.url];

  const { stdout, stderr } = await research(folder, args, { OPENAI_API_KEY: 'sk-secret' });

  expect(JSON.parse(stdout).citations).toEqual(cited);
  expect(stderr).toContain('no known price');
  expect(server.requests[0]).toMatchObject({
    path: '/v1/chat/completions',
    authorization: undefined,
  });
  expect((await research(folder, [...args, '--budget', '1'])).stderr).toContain('add --price');
});

test("a provider's refusal is reported with its address and the way to go on", async () => {
  const server = await providerServer(() => Promise.reject(new Error('No such model.')));

  const { code, stderr } = await research(await temporaryFolder(notes), [
    ...ask,
    ...groq(server.url),
  ]);

  expect(code).toBe(1);
  expect(stderr).toContain(
    `error: ${server.url}/chat/completions answered 400: No such model.\nTo go on:`,
  );
});

test('a run that its budget stopped goes on under a higher one', async () => {
  const [folder, server] = [await temporaryFolder(notes), await providerServer(respond)];

  const stopped = await research(folder, [...ask, ...groq(server.url), '--budget', '0.0012']);
  const advice = /To go on: retinue-research (.*)/.exec(stopped.stderr)?.[1] ?? '';

  expect(stopped).toMatchObject({ code: 1, stdout: '' });
  expect(Number(/Total.*\$(\S+)/.exec(stopped.stderr)?.[1])).toBeLessThanOrEqual(0.0012);
  expect(server.requests.length).toBeGreaterThan(0);

  const resumed = await research(folder, advice.split(' '));
  expect(JSON.parse(resumed.stdout).citations).toEqual(cited);
});

test.each([
  ['SIGINT', 130],
  ['SIGKILL', null],
] as const)('after %s, the run id alone resumes it and nothing repeats', async (signal, code) => {
  const folder = await temporaryFolder(notes);
  const server = await providerServer(async (turn) => {
    if (turn.system.includes('the writer.') && !first.child.killed) {
      first.child.kill(signal);
      await first;
    }
    return respond(turn);
  });

  const first = research(folder, [...ask, ...groq(server.url), '--db', 'runs.db']);
  const stopped = await first;
  const runId = /Run id: (\w+)/.exec(stopped.stderr)?.[1] ?? '';
  const before = server.requests.length;
  expect(stopped.code).toBe(code);

  const resume = ['--resume', runId, '--db', join(folder, 'runs.db')];
  const resumed = await research(await temporaryFolder(), resume);
  const later = server.requests.slice(before).map(({ turn }) => turn.system);

  expect(JSON.parse(resumed.stdout).citations).toEqual(cited);
  expect(later.join()).not.toMatch(/You are the (?:planner|researcher)/);

  expect((await research(folder, resume)).stdout).toBe(resumed.stdout);
  expect(server.requests).toHaveLength(before + later.length);
});
