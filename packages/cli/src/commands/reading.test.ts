import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { generate } from '@retinue/agent';
import { replay } from '@retinue/agent/testing';
import { SqliteContextStore } from '@retinue/store';
import { expect, it } from 'vitest';
import { project } from '../fixtures/retinue.ts';
import { desk } from '../fixtures/team.ts';

const HOSTILE = 'clerk \u001b[2J\u009b31m\u202e';

async function projectWithRuns() {
  const made = project();
  const store = new SqliteContextStore(join(made.cwd, '.retinue/team.db'));
  await generate(desk, HOSTILE, {}, { store, runId: 'first' });
  await generate(desk, 'clerk pay', {}, { store, runId: 'second' });
  await store.close();
  return made;
}

it("lists the runs of the project's database, newest first", async () => {
  const { retinue } = await projectWithRuns();
  const [text, json] = await Promise.all([
    retinue(['runs']),
    retinue(['runs', '--json', '--status', 'completed']),
  ]);

  expect(text.stdout).toMatch(
    /^ID .*\nsecond .* paused +FrontDesk +220 +\$0\.000700 +clerk pay\nfirst .* completed/,
  );
  expect(JSON.parse(json.stdout)).toMatchObject([
    { id: 'first', title: HOSTILE, totals: { tokens: 330 } },
  ]);
  expect(text.stdout + json.stdout).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
});

it('shows a run as a tree, with what it waits for, and control characters made harmless', async () => {
  const { retinue } = await projectWithRuns();
  const [paused, hostile, json] = await Promise.all(
    [['second'], ['first'], ['first', '--json']].map((args) => retinue(['show', ...args])),
  );

  expect(paused.stdout).toMatch(
    /agent FrontDesk +220 .*\n├─ model gpt-4o .*\n└─ tool clerk .*\n {3}└─ agent Clerk/,
  );
  expect(paused.stdout).toContain('Clerk waits for approval of pay');
  expect(hostile.stdout).toContain('\\u001b[2J');
  expect(hostile.stdout).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
  expect(JSON.parse(json.stdout).root.totals.tokens).toBe(330);
});

it('exports a recording that replays', async () => {
  const { retinue } = await projectWithRuns();
  const { stdout } = await retinue(['export', 'first', '--db', '.retinue/team.db']);

  expect((await replay(desk, JSON.parse(stdout))).text).toContain('Message 1: clerk');
});

it('fails in one line, with exit code 1, and creates nothing', async () => {
  const { cwd, retinue } = await projectWithRuns();
  writeFileSync(join(cwd, 'notes.txt'), 'Not a database, but long enough to be taken for one.');
  writeFileSync(join(cwd, 'empty.mjs'), 'export const nothing = 1;');
  writeFileSync(join(cwd, 'broken.mjs'), 'throw new Error("first line\\nsecond line");');

  const cases = [
    [['show', 'third'], /no run "third" in/],
    [['runs', '--db', 'missing.db'], /no database at missing.db/],
    [['runs', '--db', 'notes.txt'], /notes.txt/],
    [['runs', '--db', 'mysql://user:secret@db/x'], /^(?!.*secret).*postgres:/],
    [['runs', '--limit', 'ten'], /whole number/],
    [['rnus'], /Did you mean runs/],
    [['show'], /missing required argument/],
    [['doctor'], /'module': a JavaScript or TypeScript file/],
    [['chat', 'missing.ts'], /no file missing.ts/],
    [['serve', 'empty.mjs'], /exports no agent/],
    [['mcp', 'broken.mjs'], /could not be loaded: broken.mjs:1: first line second line/],
  ];
  for (const [args, message] of cases) {
    const { code, stdout, stderr } = await retinue(args);
    expect({ code, stdout, lines: stderr.split('\n') }).toEqual({
      code: 1,
      stdout: '',
      lines: [expect.stringMatching(message), ''],
    });
  }
  expect(existsSync(join(cwd, 'missing.db'))).toBe(false);
});

it('has help for each command', async () => {
  const { retinue } = project();
  for (const name of ['inspect', 'runs', 'show', 'export', 'chat', 'serve', 'worker', 'mcp']) {
    expect(await retinue([name, '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`Usage: retinue ${name}`),
    });
  }
});

it.each(['{}', '{ "type": "commonjs" }'])(
  "prints a module's own warnings, and none about loading it, in the project %s",
  async (manifest) => {
    const { cwd, retinue } = project();
    writeFileSync(join(cwd, 'package.json'), manifest);
    writeFileSync(
      join(cwd, 'team.ts'),
      "export const count: number = 1; process.emitWarning('Mine'); await new Promise(setImmediate);",
    );

    const { stderr } = await retinue(['chat', 'team.ts'], '');

    expect(stderr.match(/Warning: .*/g)).toEqual(['Warning: Mine']);
  },
);

it('shortens the ids that it made, and finds a run by the start of its id', async () => {
  const { cwd, retinue } = await projectWithRuns();
  const store = new SqliteContextStore(join(cwd, '.retinue/team.db'));
  const { runId } = await generate(desk, 'Hello', {}, { store });
  await generate(desk, 'Hello', {}, { store, runId: 'secondary' });
  await store.close();

  const [listed, short, unclear] = await Promise.all(
    [['runs'], ['show', runId.slice(0, 8)], ['show', 'seco']].map((args) => retinue(args)),
  );
  expect(listed.stdout).toContain(`\n${runId.slice(0, 8)} `);
  expect(short.stdout).toContain(`Run ${runId}`);
  expect(unclear).toMatchObject({ code: 1, stderr: expect.stringContaining('secondary, second.') });
});

it('passes over a database in .retinue/ that is no store, and says which one it read', async () => {
  const { cwd, retinue } = await projectWithRuns();
  const index = new DatabaseSync(join(cwd, '.retinue/handbook.db'));
  index.exec('CREATE TABLE passages (text TEXT)');
  index.close();

  expect(await retinue(['runs'])).toMatchObject({
    stdout: expect.stringContaining('second'),
    stderr: expect.stringMatching(/Read from .*team\.db/),
  });
  expect((await retinue(['show', 'seco'])).stdout).toContain('Run second');
});
