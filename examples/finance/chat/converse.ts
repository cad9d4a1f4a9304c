import { existsSync } from 'node:fs';
import { type Agent, generate, type RunOptions, type RunResult, resume } from 'retinue/agent';
import type { ContextStore } from 'retinue/context';
import { tell, terminalText } from '../../shared/text/terminal-text.ts';
import type { LineReader } from './line-reader.ts';
import { savePath } from './save-report.ts';

/** One sitting of a stored chat. */
export interface Conversation {
  triage: Agent;
  store: ContextStore;
  chatId: string;
  reader: LineReader;
  defaultPath: string | undefined;
  /** The options of the next run, with what is left of the budget. */
  options(): RunOptions;
  /** Hears each result, paused ones included. */
  onResult(result: RunResult): void;
  /** Marks the figures of an answer that the data does not bear out. */
  mark(text: string): string;
}

/** Answers messages until the input ends. An approval that an earlier sitting left open comes first. */
export async function converse(conversation: Conversation): Promise<void> {
  const { triage, store, chatId, reader, options } = conversation;

  const [open] = (await store.listRuns({ chatId, status: 'paused', limit: 1 })).items;
  let next =
    open && (await finish(await resume(triage, open.id, { ...options(), store }), conversation));

  while (true) {
    const message = next ?? (await reader.read('You:'));
    if (message === undefined || /^\/?(exit|quit)$/i.test(message)) return;

    next = message
      ? await finish(
          await generate(triage, message, undefined, { ...options(), store, chatId }),
          conversation,
        )
      : undefined;
  }
}

/** Takes a run through its approvals and prints its answer. Gives a message typed in place of one. */
async function finish(result: RunResult, conversation: Conversation): Promise<string | undefined> {
  const { triage, store, reader, options, onResult, mark } = conversation;
  onResult(result);

  const [pending] = result.pending;
  if (!pending) {
    process.stdout.write(`${result.agent}:\n${terminalText(mark(result.text))}\n\n`);
    return undefined;
  }

  const path = savePath(pending.input, conversation.defaultPath);
  const replacing = existsSync(path) ? ', replacing that file' : '';
  const reply = await reader.read(`Approve saving the report to ${path}${replacing}? [y/N]`);
  if (reply === undefined) {
    tell('Nothing was saved. The chat asks again when it is continued.');
    return 'exit';
  }

  const approved = /^(y|yes|ok|approved?)[.!]?$/i.test(reply);
  const answers = {
    [pending.id]: approved ? { approved } : { approved, reason: 'The user declined.' },
  };
  const later = await finish(
    await resume(triage, result.runId, { ...options(), store, answers }),
    conversation,
  );
  return later ?? (approved || /^(n|no|deny|)[.!]?$/i.test(reply) ? undefined : reply);
}
