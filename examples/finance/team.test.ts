import { expect, test } from 'vitest';
import { providerServer } from '../shared/fixtures/provider-server.ts';
import { temporaryFolder } from '../shared/fixtures/temporary-folder.ts';
import type { Reply, Turn } from '../shared/models/offline-model.ts';
import { finance } from './fixtures/finance.ts';
import { providers } from './fixtures/providers.ts';
import { respond } from './offline/respond.ts';

const isWriter = ({ system }: Turn): boolean => system.includes('You are the financial writer');

/** A writer that consults the analysts, then gives these summaries in turn, the last for ever. */
function writing(...summaries: string[]): (turn: Turn) => Reply {
  return (turn) => {
    const reply = respond(turn);
    if (!isWriter(turn) || !('output' in reply)) return reply;

    const short_summary = summaries.length > 1 ? summaries.shift() : summaries[0];
    return { output: { ...Object(reply.output), short_summary } };
  };
}

test.each(providers)(
  'on $name, a wrong figure goes back to the writer with the right one',
  async ({ reach }) => {
    const server = await providerServer(
      writing('Revenue was $450 billion in FY2025.', 'Revenue was $416.2 billion in FY2025.'),
    );

    const { args, env } = reach(server.url);

    const { stdout, stderr } = await finance(await temporaryFolder(), args, env);
    const turns = server.requests.map(({ turn }) => turn);
    const [first, informed, revising, ...more] = turns.filter(isWriter);

    expect(server.refusals).toEqual([]);
    expect(first?.tools).toEqual(['fundamentals_analysis', 'risk_analysis']);
    expect(informed?.results[1]?.output).toMatch(/^- Revenue fell in FY2023/);
    expect(JSON.parse(revising?.input ?? '').mismatches).toMatchObject([
      { figure: '$450 billion', data: ['Revenue in FY2025 is $416.2 billion'] },
    ]);
    expect(more).toEqual([]);
    for (const { system } of turns) expect(system).toMatch(/<glossary>.*<guardrail>/s);

    expect(stdout).toContain('\nRevenue was $416.2 billion in FY2025.\n');
    expect(stdout).not.toMatch(/\$450|not verified|No language model/);
    expect(stderr).toMatch(/RiskAnalyst +2,200 tokens/);
  },
);

test('a figure that is still wrong in the third draft is marked', async () => {
  const server = await providerServer(writing('Revenue was $450 billion.'));
  const args = ['--model', 'llama3.2', '--base-url', server.url];

  const { code, stdout } = await finance(await temporaryFolder(), args);

  expect(code).toBe(0);
  expect(server.requests.filter(({ turn }) => turn.input.includes('mismatches'))).toHaveLength(2);
  expect(stdout).toContain('$450 billion (not verified).\n\n1 figure in this report did not match');
});

test('a killed run resumes from its id alone, without its file and without asking an analyst again', async () => {
  const folder = await temporaryFolder({ 'acme.csv': ',2023\nRevenue,5' });
  const server = await providerServer(async (turn) => {
    if (isWriter(turn) && turn.results.length > 0 && first.child.kill('SIGKILL')) await first;
    return respond(turn);
  });

  const first = finance(folder, [
    'acme.csv',
    '--json',
    '--model',
    'llama3.2',
    '--base-url',
    server.url,
  ]);
  const runId = /Run id: (\w+)/.exec((await first).stderr)?.[1] ?? '';
  const before = server.requests.length;
  const resumed = await finance(await temporaryFolder(), [
    '--resume',
    runId,
    '--db',
    `${folder}/.retinue/finance.db`,
  ]);

  expect(JSON.parse(resumed.stdout).years).toMatchObject([{ revenue: 5 }]);
  expect(server.requests).toHaveLength(before + 1);
});
