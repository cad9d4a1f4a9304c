import {
  existsSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createMCPClient } from '@ai-sdk/mcp';
import { Experimental_StdioMCPTransport as StdioTransport } from '@ai-sdk/mcp/mcp-stdio';
import { SqliteContextStore } from '@retinue/context';
import { afterAll, expect, it } from 'vitest';
import { calls, resultsIn } from '../fixtures/team.ts';
import { agent, generate, resume } from '../index.ts';
import { record, replay, scriptedModel } from '../testing.ts';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'retinue-mcp-')));
const [notes, copy] = [join(folder, 'notes.txt'), join(folder, 'copy.txt')];
const server = createRequire(import.meta.url).resolve(
  '@modelcontextprotocol/server-filesystem/dist/index.js',
);
const transport = new StdioTransport({
  command: process.execPath,
  args: [server, folder],
  stderr: 'ignore',
});
const client = await createMCPClient({ transport });
const tools = await client.tools();

afterAll(async () => {
  await client.close();
  rmSync(folder, { recursive: true });
});

it("runs the filesystem server's tools under the policy and the journal", async () => {
  writeFileSync(notes, 'first text');
  const store = new SqliteContextStore(':memory:');
  const model = scriptedModel([
    calls(['read_text_file', { path: notes }]),
    calls(
      ['write_file', { path: copy, content: 'copied' }],
      ['move_file', { source: notes, destination: `${notes}.old` }],
    ),
    'Done.',
  ]);
  const clerk = agent({ name: 'Clerk', model, tools });
  const policy = ({ name }) =>
    ({ read_text_file: 'allow', write_file: 'ask' })[name] ?? { deny: 'Not for you' };

  const { runId, pending } = await generate(clerk, 'Copy it', {}, { store, policy });
  expect(pending).toMatchObject([
    { kind: 'approval', toolName: 'write_file', input: { path: copy } },
  ]);
  expect(existsSync(copy)).toBe(false);

  writeFileSync(notes, 'second text');
  await resume(clerk, runId, { store, policy, answers: { [pending[0].id]: { approved: true } } });

  expect(readFileSync(copy, 'utf8')).toBe('copied');
  expect(existsSync(notes)).toBe(true);
  expect(resultsIn(model.calls[2])).toMatchObject([
    ['read_text_file', 'content', [{ type: 'text', text: 'first text' }]],
    ['write_file', 'content', expect.anything()],
    ['move_file', 'execution-denied', undefined],
  ]);

  rmSync(copy);
  expect((await replay(clerk, await record(runId, { store }))).text).toBe('Done.');
  expect(existsSync(copy)).toBe(false);
  await store.close();
});

it('lets the model read of a call that the server refuses, and reports it as an error', async () => {
  const model = scriptedModel([
    calls(['read_text_file', { path: join(folder, 'missing.txt') }]),
    'Sorry.',
  ]);
  const { steps } = await generate(agent({ name: 'Clerk', model, tools }), 'Read it');

  expect(JSON.stringify(resultsIn(model.calls[1]))).toContain('ENOENT');
  expect(steps[0].toolResults[0].status).toBe('error');
});
