import { createRequire } from 'node:module';
import { Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_LIMITS } from './doctor/limits.ts';
import { loadEnvFiles } from './settings/load-env-files.ts';
import { terminalLine } from './terminal/terminal-text.ts';

const MODULE = 'a JavaScript or TypeScript file that exports agents and flows';
const USER = 'the user of new chats (default: local, unless the module exports authorize)';
const STATUSES = ['queued', 'running', 'paused', 'completed', 'failed', 'cancelled'];

/** The command `retinue`. Each of its commands is loaded only when it is run. */
export function createProgram(): Command {
  const program = new Command('retinue')
    .description('See what a team of agents did, talk to it, and serve it.')
    .version(createRequire(import.meta.url)('../package.json').version, '-v, --version')
    .option(
      '--env <file>',
      'read variables from this file (default: .env.local and .env)',
      (file, earlier: string[] = []) => [...earlier, file],
    )
    // This comes before a command reads its own options, some of which have variables.
    .hook('preSubcommand', (root) => loadEnvFiles(root.opts().env))
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(`${terminalLine(explained(text))}\n`) });

  const command = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .addOption(
        new Option('--db <file|url>', 'a SQLite file or a PostgreSQL URL').env('RETINUE_DB'),
      );

  program
    .command('init')
    .description('write a small team that runs with or without a key')
    .argument('[folder]', 'where to write it', '.')
    .action(async (folder) => (await import('./commands/init.ts')).init(folder));

  command('inspect', 'serve a page that shows runs and chats')
    .argument('[module]', `${MODULE}; with it, the page can also chat, answer, fork and cancel`)
    .option('--port <n>', 'the port, or 0 for a free one', whole(0, 65_535), 4747)
    .option('--user <id>', USER)
    .action(async (module, flags) =>
      (await import('./commands/inspect.ts')).inspect(module, flags),
    );

  command('runs', 'list runs, newest first')
    .option('--limit <n>', 'how many runs to list', whole(1, 1_000_000), 50)
    .addOption(new Option('--status <status>', 'only runs with this status').choices(STATUSES))
    .option('--search <text>', 'only runs with this in their id, name or title')
    .option('--json', 'print JSON')
    .action(async (flags) => (await import('./commands/runs.ts')).runs(flags));

  command('show', 'print a run as a tree')
    .argument('<id>', "the run's id, or its first characters")
    .option('--json', 'print JSON')
    .action(async (id, flags) => (await import('./commands/show.ts')).show(id, flags));

  command('export', 'print a recording of a run, for replay()')
    .argument('<id>', "the run's id, or its first characters")
    .option('--case', 'print a case for an eval instead, on one line')
    .action(async (id, flags) => (await import('./commands/export.ts')).exportRun(id, flags));

  command('eval', 'run suites of cases, and score them')
    .argument('<module>', 'a JavaScript or TypeScript file that exports suites')
    .option('--suite <name>', 'only this suite')
    .option('--id <id>', 'names this eval, or continues the one of that name')
    .option('--trials <n>', 'how many times each case is run', whole(1, 10_000))
    .option('--max-usd <amount>', 'the cap on dollars for each suite', amount)
    .option('--baseline <id|file>', 'compare with a stored eval, or with a file from --json')
    .option('--json', 'print JSON')
    .option('--junit <file>', 'also write JUnit XML')
    .action(async (module, flags) =>
      (await import('./commands/eval.ts')).evalSuites(module, flags),
    );

  command('chat', 'talk to an agent in the terminal')
    .argument('<module>', MODULE)
    .option('--agent <name>', 'which agent (default: the default export, or the top of the team)')
    .option('--chat <id>', 'the chat to start or continue')
    .option('--user <id>', USER)
    .action(async (module, flags) => (await import('./commands/chat.ts')).chat(module, flags));

  command('serve', 'serve agents and flows over HTTP')
    .argument('<module>', MODULE)
    .addOption(
      new Option('--port <n>', 'the port, or 0 for a free one')
        .env('PORT')
        .argParser(whole(0, 65_535))
        .default(3000),
    )
    .option(
      '--host <address>',
      'where to listen (default: loopback, unless the module exports authorize)',
    )
    .option('--queue', 'send runs to workers, through a queue in the PostgreSQL database of --db')
    .action(async (module, flags) => (await import('./commands/serve.ts')).serve(module, flags));

  command('worker', 'take runs from the queue, and run them')
    .argument('<module>', MODULE)
    .option('--concurrency <n>', 'how many runs at once', whole(1, 10_000))
    .action(async (module, flags) => (await import('./commands/worker.ts')).worker(module, flags));

  command('mcp', 'serve agents and flows as MCP tools, over stdio')
    .argument('<module>', MODULE)
    .action(async (module, flags) => (await import('./commands/mcp.ts')).mcp(module, flags));

  const { usd, tokens, outputTokens, timeoutMs } = DEFAULT_LIMITS;
  program
    .command('doctor')
    .description('check each model of a team with a few small, capped calls')
    .argument('<module>', MODULE)
    .option('--max-usd <amount>', 'the cap on dollars for each model that has a price', amount, usd)
    .option('--max-tokens <n>', 'the cap on tokens for each model', whole(1, 10_000_000), tokens)
    .option(
      '--max-output-tokens <n>',
      'the limit on each reply, thinking included',
      whole(16, 1_000_000),
      outputTokens,
    )
    .option('--timeout <seconds>', 'the time limit of each call', whole(1, 3600), timeoutMs / 1000)
    .option('--json', 'print JSON')
    .action(async (module, flags) => (await import('./commands/doctor.ts')).doctor(module, flags));

  return program;
}

function explained(error: string): string {
  return error.replace(/(?<=missing required argument 'module')/, `: ${MODULE}, such as team.ts`);
}

function whole(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

function amount(text: string): number {
  if (/^\d*\.?\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a number of dollars, such as 0.25.');
}
