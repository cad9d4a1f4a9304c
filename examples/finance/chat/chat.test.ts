import { existsSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { providerServer } from '../../shared/fixtures/provider-server.ts';
import type { Exit } from '../../shared/fixtures/start-command.ts';
import { temporaryFolder } from '../../shared/fixtures/temporary-folder.ts';
import { finance } from '../fixtures/finance.ts';
import { providers } from '../fixtures/providers.ts';
import { respond } from '../offline/respond.ts';

const files = { 'acme.csv': 'Acme\n$m,2022,2023\nRevenue,50,40\nNet income,5,2' };

function talk(
  folder: string,
  args: string[],
  lines: string,
  env?: Record<string, string>,
): Promise<Exit> {
  const running = finance(folder, args, env);
  running.child.stdin?.end(lines);
  return running;
}

test('triage hands each question to its analyst, and saves only what is approved', async () => {
  const folder = await temporaryFolder(files);
  const lines =
    'What was revenue in 2022?\r\n\nsave no.md\nn\nsave other.md\nAny risks?\nsave yes.html\ny';

  const { code, stdout, stderr } = await talk(folder, ['acme.csv', '--chat'], lines);

  expect(code).toBe(0);
  expect(stdout).toContain('FundamentalsAnalyst:\n- Revenue was $50 million in FY2022.');
  expect(stdout).toContain('RiskAnalyst:\n- Revenue fell in FY2023 (-20.0%).');
  expect(stdout).toMatch(/not saved.*not saved.*Saved the report to .*yes.html/s);
  expect(stderr).toContain('Triage hands over to RiskAnalyst');
  expect(['no.md', 'other.md'].filter((name) => existsSync(join(folder, name)))).toEqual([]);
  expect(await readFile(join(folder, 'yes.html'), 'utf8')).toContain('<h1>Acme</h1>');
});

test.each(providers)(
  'on $name, a restart keeps the figures, the history and an open approval',
  async ({ reach }) => {
    const [folder, server] = [await temporaryFolder(files), await providerServer(respond)];
    const { args, env } = reach(server.url);

    const first = await talk(folder, ['acme.csv', ...args, '--chat'], 'Any risks?\nSave it\n', env);
    const id = /Chat id: (\w+)/.exec(first.stderr)?.[1] ?? '';
    expect(existsSync(join(folder, 'report.md'))).toBe(false);

    await rm(join(folder, 'acme.csv'));
    const second = await talk(folder, ['--chat', id], 'yes\nAnd net income?\n', env);

    expect(server.refusals).toEqual([]);
    expect(await readFile(join(folder, 'report.md'), 'utf8')).toContain('# Acme, FY2022 to FY2023');
    expect(second.stdout).toContain('Net income was $2 million in FY2023');
    expect(server.requests.at(-1)?.body).toMatch(
      /Any risks\?.*Revenue fell.*Save it.*And net income/,
    );
  },
);

test('a wrong figure in an answer is marked, and the budget covers the whole sitting', async () => {
  const server = await providerServer(() => ({ text: 'Revenue was $7 billion.' }));
  const args = [
    '--chat',
    '--model',
    'm',
    '--base-url',
    server.url,
    '--price',
    '100,0',
    '--budget',
    '0.35',
  ];

  const { code, stdout, stderr } = await talk(
    await temporaryFolder(),
    args,
    'Revenue?\n'.repeat(9),
  );

  expect(stdout).toContain('$7 billion (not verified).');
  expect(server.requests.length).toBeLessThanOrEqual(3);
  expect(stderr).toContain('The budget of $0.35');
  expect(code).toBe(1);
});

test("a chat refuses another company's figures", async () => {
  const folder = await temporaryFolder(files);
  await talk(folder, ['--chat', 'mine'], '');

  const { code, stderr } = await talk(folder, ['acme.csv', '--chat', 'mine'], '');

  expect(code).toBe(1);
  expect(stderr).toContain('its own figures, of Apple Inc.');
});
