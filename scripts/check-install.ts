// Installs the packed tarballs in empty projects, and uses them there as the README says to.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { stripTypeScriptTypes } from 'node:module';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import iconv from 'iconv-lite';
import { PDFDocument } from 'pdf-lib';
import {
  chinesePdfOf,
  docxOf,
  paragraph,
  xlsxOf,
} from '../packages/knowledge/src/fixtures/documents.ts';
import { codeBlocks } from './code-blocks.ts';
import { ANSWER, startLoopbackModel } from './docs/loopback-model.ts';
import { runProgram } from './docs/run-program.ts';
import { runCommand } from './run-command.ts';

const PROVIDER = '@ai-sdk/openai@4';

const model = await startLoopbackModel();
const root = mkdtempSync(join(tmpdir(), 'retinue-install-'));
const program = codeBlocks('README.md')[0]?.code ?? '';

try {
  const whole = pack();
  const alone = ['store', 'context', 'search', 'runtime', 'models', 'agent'].map((name) =>
    pack(`--workspace=@retinue/${name}`),
  );
  for (const tarball of [whole, ...alone]) {
    runCommand('.', 'publint', '--strict', tarball);
    runCommand('.', 'attw', '--profile', 'esm-only', tarball);
  }

  // From here on, the machine's own Node is used, as it would be by a user.
  const path = process.env.PATH?.split(delimiter) ?? [];
  process.env.PATH = path
    .filter((folder) => !folder.endsWith(join('node_modules', '.bin')))
    .join(delimiter);

  const project = install('whole', [whole, PROVIDER, 'libsql@0.5']);
  await runFirstProgram(project, program);
  await runCommands(project);
  await readDocuments(project);
  emitDeclarations(project);
  runToolkit(project);

  const withAgent = install('agent', [...alone, PROVIDER]);
  await runFirstProgram(withAgent, program.replace('retinue/agent', '@retinue/agent'));

  const withContext = install('context', alone.slice(0, 3));
  const render =
    "import { hint, XmlRenderer } from '@retinue/context'; console.log(new XmlRenderer().render([hint('a')]))";
  assert.equal(
    runCommand(withContext, 'node', '--input-type=module', '-e', render),
    '<hint>a</hint>\n',
  );

  console.log(
    `The tarballs install and work on Node ${runCommand(project, 'node', '--version').trim()}.`,
  );
} finally {
  model.close();
  rmSync(root, { recursive: true });
}

function pack(...flags: string[]): string {
  const before = readdirSync(root);
  runCommand('.', 'npm', 'pack', '--ignore-scripts', '--pack-destination', root, ...flags);
  return join(root, readdirSync(root).find((name) => !before.includes(name)) ?? '');
}

function install(name: string, packages: string[]): string {
  const project = join(root, name);
  mkdirSync(project);
  runCommand(project, 'npm', 'init', '--yes');
  runCommand(project, 'npm', 'install', '--prefer-offline', ...packages, 'ai@7', 'zod@4');
  return project;
}

/** The README's team answers, and both of its agents are on the bill. */
async function runFirstProgram(project: string, code: string): Promise<void> {
  writeFileSync(join(project, 'team.mjs'), code);
  const output = await runProgram('team.mjs', { cwd: project, model, node: 'node' });

  assert.equal(output.split('\n')[0], ANSWER);
  assert.match(output, /Planner: 0\.\d+,\s+Critic: 0\.\d+/);
}

/** The toolkit works without its optional peer, and says what a shell needs. */
function runToolkit(project: string): void {
  const blocks = codeBlocks('docs/toolkit.md');
  const [recipe = '', shell = ''] = ['research.ts', 'shell.ts'].map(
    (name) => blocks.find(({ label }) => label === name)?.code,
  );
  const run = (code: string): string => {
    writeFileSync(join(project, 'toolkit.mjs'), stripTypeScriptTypes(code));
    return runCommand(project, 'node', 'toolkit.mjs');
  };

  assert.match(run(recipe), /^# Heat pumps\n.*\$9,000.*\n.*42 dB/);
  const withoutPeer = `import { workspace } from 'retinue/toolkit';
    try { workspace({ shell: true }); } catch (error) { console.log(error.message); }`;
  assert.match(run(withoutPeer), /npm install just-bash/);

  runCommand(project, 'npm', 'install', '--prefer-offline', '--ignore-scripts', 'just-bash@3');
  assert.equal(run(shell).trim(), '42');
}

/** A library built on Retinue must be able to name the type of what it exports. */
function emitDeclarations(project: string): void {
  const library = [
    "import { agent, handoff, toSdkAgent, type UIMessageOf, withRules } from 'retinue/agent';",
    "import type { AgentOptions, ResumeOptions, RunOptions, RunScope } from 'retinue/agent';",
    "import { tool } from 'ai';",
    "import { z } from 'zod';",
    "import { scriptedModel } from 'retinue/testing';",
    "import { memory, workspace } from 'retinue/toolkit';",
    "import { InMemoryContextStore } from 'retinue/context';",
    "import { caseFromRun } from 'retinue/evals';",
    "import { flow } from 'retinue/flow';",
    'export const files = workspace();',
    'export const store = new InMemoryContextStore();',
    'export const { addMemory } = store;',
    "export const saved = () => caseFromRun('run', { store });",
    "export const { run } = flow('count').step('one', () => 1);",
    'export const filesOf = (scope: RunScope) => scope.workspace;',
    "export const model = scriptedModel(['Hello.']);",
    'export const { calls } = model;',
    "export const clerk = agent({ name: 'Clerk', model, use: [files, memory()] });",
    "export const desk = agent({ name: 'Desk', model, handoffs: [handoff(clerk)] });",
    'const inputSchema = z.object({ id: z.string() });',
    'const find = tool({ inputSchema, execute: (input, { context }: { context: { user: string } }) => ({ ...input, ...context }) });',
    "export const lead = agent({ name: 'Lead', model, tools: { find, desk: desk.asTool() } });",
    "export const copy = lead.clone({ toolsContext: { find: { user: 'ann' } } });",
    'export const parts = (message: UIMessageOf<typeof lead>) => message.parts.length;',
    'export const answersOf = ({ answers }: ResumeOptions) => answers;',
    'export const sdkAgent = toSdkAgent(lead);',
    'export const guarded = withRules(lead.asTool(), { approval: true });',
    'export const { clone, asTool, toToolset } = lead;',
    "export const renamed = { ...files, name: 'files' };",
    'export const capped = (options: Partial<AgentOptions>) => ({ ...options, maxSteps: 3 });',
    "export const named = (options: RunOptions) => ({ ...options, runId: 'run' });",
  ];
  writeFileSync(join(project, 'library.mts'), library.join('\n'));

  const flags = ['--declaration', '--strict', '--skipLibCheck', '--module', 'nodenext'];
  runCommand(project, resolve('node_modules/.bin/tsc'), 'library.mts', ...flags);
}

/** The readers that need more than their code: character maps, encoding models and libraries. */
async function readDocuments(project: string): Promise<void> {
  const files = {
    'leave.pdf': await chinesePdfOf('年假为十五天。'),
    'leave.txt': iconv.encode('员工每年有十五天年假。', 'gbk'),
    'leave.docx': docxOf(paragraph('年假')),
    'leave.xlsx': xlsxOf({ Sheet1: [['年假', 15]] }),
  };
  mkdirSync(join(project, 'handbook'));
  for (const [name, bytes] of Object.entries(files)) {
    writeFileSync(join(project, 'handbook', name), bytes);
  }

  const search = `
    import { openLibrary } from 'retinue/knowledge';
    const library = await openLibrary({ folder: 'handbook', index: 'handbook.db' });
    console.log(String((await library.search('年假')).length));`;
  assert.equal(runCommand(project, 'node', '--input-type=module', '-e', search), '4\n');
}

async function runCommands(project: string): Promise<void> {
  const json = (command: string, ...args: string[]) =>
    JSON.parse(runCommand(project, `node_modules/.bin/${command}`, ...args, '--json'));

  assert.ok(
    json('retinue-research', 'How do I stream text?').citations.length > 0,
    'The research team must cite.',
  );
  assert.equal(json('retinue', 'runs')[0].status, 'completed');
  assert.ok(json('retinue-finance').years.length > 0, 'The finance team must have figures.');

  const pdf = await PDFDocument.create();
  pdf
    .addPage()
    .drawText('The ferry to the island leaves at noon every day.', { size: 12, x: 50, y: 700 });
  mkdirSync(join(project, 'notes'));
  writeFileSync(join(project, 'notes/ferry.pdf'), await pdf.save());
  assert.equal(
    json('retinue-research', 'When does the ferry leave?', '--sources', 'notes').citations[0]
      ?.source,
    'ferry.pdf',
  );

  const retinue = join(project, 'node_modules/.bin/retinue');
  runCommand(project, retinue, 'init', 'starter');
  const starter = join(project, 'starter');
  assert.equal(
    runCommand(starter, 'sh', '-c', 'echo "Where is A-7?" | "$0" chat team.ts', retinue),
    'Helmet: delivered.\n',
  );
  const types = resolve('node_modules/@types');
  runCommand('.', resolve('node_modules/.bin/tsc'), '-p', starter, '--typeRoots', types);

  // An enum is TypeScript that no Node runs as it is.
  const team = [
    "import { agent } from 'retinue/agent';",
    "import { scriptedModel } from 'retinue/testing';",
    "enum Reply { Greeting = 'Hello.' }",
    "export default agent({ name: 'Greeter', model: scriptedModel([Reply.Greeting]) });",
  ];
  writeFileSync(join(project, 'team.ts'), team.join('\n'));
  assert.equal(
    runCommand(project, 'sh', '-c', 'echo Hi | node_modules/.bin/retinue chat team.ts'),
    'Hello.\n',
  );
}
