import { Command, InvalidArgumentError } from 'commander';
import type { ModelPrice } from 'retinue/context';
import { reasonOf } from './input-error.ts';
import { tell, terminalText } from './text/terminal-text.ts';

/** The flags that every example takes. */
export interface CommonFlags {
  model?: string;
  baseUrl?: string;
  price?: ModelPrice;
  budget?: number;
  db?: string;
  resume?: string;
}

/** The cap on a run of a model with a known price, unless `--budget` gives another. */
export const defaultBudgetUsd = 0.5;

/** A command with the flags that choose a model, cap its cost and resume its runs. */
export function exampleCommand(name: string, addOwn: (command: Command) => Command): Command {
  return addOwn(new Command(name))
    .option('--model <name>', 'openai:ID, groq:ID or offline (default: by the key that is set)')
    .option('--base-url <url>', 'an OpenAI-compatible server, such as Ollama', parseUrl)
    .option('--budget <usd>', `the most to spend (default: ${defaultBudgetUsd})`, parseDollars)
    .option('--price <in,out>', "the model's price in USD per million tokens", parsePrice)
    .option('--db <file>', `the SQLite file for runs (default: ${defaultDatabase(name)})`)
    .option('--resume <id>', 'go on with an earlier run')
    .configureOutput({ outputError: (text, write) => write(terminalText(text)) });
}

/** Where a command keeps its runs unless `--db` says otherwise. */
export function defaultDatabase(commandName: string): string {
  return `.retinue/${commandName.replace('retinue-', '')}.db`;
}

/** Runs a command's work, and turns its failure into one line and an exit code. */
export async function runMain(main: () => Promise<void>): Promise<void> {
  // A reader such as `head` may close its end early, which is no failure.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') throw error;
    });
  }

  try {
    await main();
  } catch (error) {
    tell(`error: ${reasonOf(error)}`);
    process.exitCode = 1;
  }
}

/** Reads the value of a flag that takes a server's address. */
export function parseUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.protocol.startsWith('http') || url.username || url.password || url.search) {
    throw new InvalidArgumentError('Give a plain URL, such as http://localhost:11434/v1.');
  }

  return url.href;
}

function parseDollars(text: string): number {
  const amount = /^\$?(\d+\.?\d*|\.\d+)$/.exec(text.trim())?.[1];
  if (!amount) throw new InvalidArgumentError('Give US dollars, such as 0.25.');

  return Number(amount);
}

function parsePrice(text: string): ModelPrice {
  const [input, output, ...rest] = text.split(',').map(parseDollars);
  if (input === undefined || output === undefined || rest.length > 0) {
    throw new InvalidArgumentError('Give the input and the output price, such as 0.15,0.60.');
  }

  return { input, output };
}
