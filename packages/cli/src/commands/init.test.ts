import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { project } from '../fixtures/retinue.ts';

/** A project that has Retinue and its peers installed, and some files. */
function installed(files = {}) {
  const made = project();
  mkdirSync(join(made.cwd, 'node_modules/@ai-sdk'), { recursive: true });
  symlinkSync(resolve('.'), join(made.cwd, 'node_modules/retinue'));
  for (const name of ['ai', 'zod', '@ai-sdk/openai'])
    symlinkSync(resolve('node_modules', name), join(made.cwd, 'node_modules', name));

  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(made.cwd, name)), { recursive: true });
    writeFileSync(join(made.cwd, name), content);
  }
  return made;
}

const speaker = (words) => `
  import { agent } from 'retinue/agent';
  import { scriptedModel } from 'retinue/testing';
  export default agent({ name: 'A', model: scriptedModel([${words}]) });`;

it('writes a team that runs with no key, and replaces no file', async () => {
  const { cwd, retinue } = installed({ '.env': 'MINE=1' });
  expect((await retinue(['init'])).stdout).not.toContain('npm install');
  expect(readFileSync(join(cwd, '.env'), 'utf8')).toBe('MINE=1');

  const [chat, doctor, again, version] = await Promise.all([
    retinue(['chat', 'team.ts'], 'Hello\nWhere is order A-8?\nAnd a-9?\n'),
    retinue(['doctor', 'team.ts']),
    retinue(['init']),
    retinue(['--version']),
  ]);
  expect(chat.stdout).toMatch(/stand-in.*\nTouring bike: on the stand.\nThere is no order A-9.\n$/);
  expect(doctor).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /^The scripted model of Clerk, Desk .*key.*\nNo model was checked/,
    ),
  });
  expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining('exists already') });
  expect(version.stdout.trim()).toBe(JSON.parse(readFileSync('package.json', 'utf8')).version);
});

const COMMONJS = '{\n\t"name": "mine",\n\t"type": "commonjs"\n}\n';

it.each([
  ['no code', { 'package.json': COMMONJS }, 'team.ts', COMMONJS.replace('commonjs', 'module')],
  ['code', { 'package.json': COMMONJS, 'src/a.js': '' }, 'team.mts', COMMONJS],
  ['code and no package.json', { 'a.js': '' }, 'team.mts', false],
])('writes a team that Node runs in a CommonJS project with %s', async (_, files, team, after) => {
  const { cwd, retinue } = installed(files);
  const { stdout } = await retinue(['init']);
  const manifest = join(cwd, 'package.json');

  expect(stdout).toMatch(team === 'team.ts' ? /^Set "type": "module"/ : /\.mts.*chat team\.mts/s);
  expect(existsSync(manifest) && readFileSync(manifest, 'utf8')).toBe(after);
  execFileSync(process.execPath, ['--conditions=retinue-source', team], { cwd });
});

it('names the line of your code that threw in a run, and asks for a missing context', async () => {
  const { retinue } = installed({
    'package.json': '{ "type": "module" }',
    'team.ts': `import { agent } from 'retinue/agent';
      import { flow } from 'retinue/flow';
      import { scriptedModel } from 'retinue/testing';
      import { z } from 'zod';
      const model = scriptedModel([{ toolCalls: [{ toolName: 'look' }] }, 'Done.']);
      const look = { inputSchema: z.object({}), execute: (_, { context }) => context.db };
      export const a = agent({ name: 'A', model, prompt: (user) => user.id });
      export const b = agent({ name: 'B', model, tools: { look } });
      export const f = flow('f').step('s', () => { throw new Error('No stock.'); });
      export const suite = { target: f, cases: [{ input: {} }], scorers: { any: () => true } };`,
  });
  const advice = 'If this code reads the context, team.ts must export one';
  const inspector = retinue(['inspect', 'team.ts', '--port', '0', '--db', 'i.db']);
  const [tool, evaluated] = await Promise.all([
    retinue(['chat', 'team.ts', '--agent', 'b', '--db', 'b.db'], 'Hi\n'),
    retinue(['eval', 'team.ts']),
  ]);
  expect(tool.stderr).toMatch(new RegExp(`look failed: team.ts:6: Cannot read.*${advice}`));
  expect(evaluated.stdout).toMatch(/FAILED.* team.ts:9: No stock.\n/);

  const url = await inspector.firstLine;
  await fetch(`${url}/api/start`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ kind: 'agent', key: 'a', input: 'Hi', chatId: 'c' }),
  });
  const failed = async () => (await (await fetch(`${url}/api/chat?id=c&limit=9`)).json()).failed;
  const placed = new RegExp(`team.ts:7: Cannot read.*${advice}`);
  await expect
    .poll(failed, { timeout: 30_000 })
    .toMatchObject([{ error: { message: expect.stringMatching(placed) } }]);
  inspector.child.kill();
  expect((await inspector).stderr).toMatch(placed);
});

it("places a scorer's error by its own stack, with no advice about a context", async () => {
  const { retinue } = installed({
    'package.json': '{ "type": "module" }',
    'suite.ts': `import { flow } from 'retinue/flow';
      const target = flow('f').step('s', () => 1);
      const quoting = () => { throw new TypeError('undefined\\n    at other (/x/y.ts:9:9)'); };
      export const suite = { target, cases: [{ input: {} }], scorers: { quoting } };`,
  });

  const { stdout } = await retinue(['eval', 'suite.ts']);
  expect(stdout).toContain('suite.ts:3: undefined');
  expect(stdout).not.toContain('reads the context');
});

it('reads .env files as Windows saves them, and follows the paths of tsconfig.json', async () => {
  const { retinue } = installed({
    '.env': '\uFEFFA=plain\r\nstray words\r\nexport B="two words" # why\r\nRETINUE_DB=set.db\r\n',
    '.env.local': Buffer.from('\uFEFFA=local\r\n', 'utf16le'),
    'tsconfig.json': '{ /* A comment */ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
    'src/words.ts': 'export const words: string = [process.env.A, process.env.B].join();',
    'team.ts': `import { words } from '@/words';${speaker('words')}`,
  });

  expect((await retinue(['chat', 'team.ts'], 'Hi\n')).stdout).toBe('local,two words\n');
  expect((await retinue(['runs', '--env', '.env'])).stdout).toContain('completed');
});

it.each([
  ['a throw', 'ts', 'export const a = 1;\n\nthrow new Error("No key.");', '3: No key.'],
  ['a throw in compiled code', 'ts', 'enum A { B }\n\n(A as any).c.d;', '3: Cannot read'],
  ['wrong TypeScript', 'ts', 'export const a = 1;\nconst b: = 2;', '2: '],
  ['wrong JavaScript', 'mjs', 'export const a = 1;\nconst b = ;', '2: '],
  ['a missing package', 'ts', '\nimport "left-out";', "2: Cannot find module 'left-out'\n"],
  ['a wrong setting', 'ts', speaker('').replace('name', 'nmae'), '4: '],
])('names the file and line of %s', async (_kind, extension, code, place) => {
  const { retinue } = installed({
    'package.json': '{ "type": "module" }',
    'team.ts': `import './my parts (old)/part.${extension}';`,
    [`my parts (old)/part.${extension}`]: code,
  });

  expect((await retinue(['chat', 'team.ts'], '')).stderr).toContain(
    `team.ts could not be loaded: my parts (old)/part.${extension}:${place}`,
  );
});
