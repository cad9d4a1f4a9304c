import { existsSync } from 'node:fs';
import { type Agent, generate, type RunResult, resume } from 'retinue/agent';
import type { ContextStore } from 'retinue/context';
import { tell, terminalText } from '../../shared/text/terminal-text.ts';
import type { LineReader } from './line-reader.ts';
import { savePath } from './save-report.ts';
import type { Sitting } from './sitting.ts';

const yes = /^(y|yes|ok|approved?)[.!]?$/i;
const no = /^(n|no|deny|)[.!]?$/i;
const declined = { approved: false, reason: 'The user declined.' };

/** A stored chat, and the person at it. */
export interface Conversation {
  triage: Agent;
  store: ContextStore;
  chatId: string;
  reader: LineReader;
  sitting: Sitting;
  defaultPath: string | undefined;
  /** Marks the figures of an answer that the data does not bear out. */
  mark(text: string): string;
}

/** Answers messages until the input ends. An approval that was left open comes first. */
export async function converse(conversation: Conversation): Promise<void> {
  const { triage, store, chatId, reader, sitting } = conversation;

  const [open] = (await store.listRuns({ chatId, status: 'paused', limit: 1 })).items;
  const paused =
    open && (await sitting.run((options) => resume(triage, open.id, { ...options, store })));
  let queued = paused && (await finish(paused, conversation));

  while (true) {
    const message = queued ?? (await reader.read('You:'));
    if (message === undefined || /^\/?(exit|quit)$/i.test(message)) break;
    if (!message) continue;

    const result = await sitting.run((options) =>
      generate(triage, message, undefined, { ...options, store, chatId }),
    );
    queued = await finish(result, conversation);
  }

  reader.interrupted.throwIfAborted();
}

/** Takes a run through its approvals and prints its answer. Gives a message typed in place of one. */
async function finish(result: RunResult, conversation: Conversation): Promise<string | undefined> {
  const { triage, store, reader, sitting, defaultPath, mark } = conversation;

  const [pending] = result.pending;
  if (!pending) {
    process.stdout.write(`${result.agent}:\n${terminalText(mark(result.text))}\n\n`);
    return undefined;
  }

  const path = savePath(pending.input, defaultPath);
  const replacing = existsSync(path) ? ', replacing that file' : '';
  const reply = await reader.read(`Approve saving the report to ${path}${replacing}? [y/N]`);
  if (reply === undefined) {
    tell('Nothing was saved. The chat asks again when it is continued.');
    return 'exit';
  }

  const approved = yes.test(reply);
  const answers = { [pending.id]: approved ? { approved } : declined };
  const resumed = await sitting.run((options) =>
    resume(triage, result.runId, { ...options, store, answers }),
  );
  return (await finish(resumed, conversation)) ?? (approved || no.test(reply) ? undefined : reply);
}
