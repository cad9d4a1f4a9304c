import { InvalidOutputError } from '../errors/invalid-output-error.ts';
import { ToolChoiceError } from '../errors/tool-choice-error.ts';
import type { Transfer } from '../handoffs/handoff.ts';
import { textOf } from '../history/read-input.ts';
import type { Reply } from '../model/reply.ts';
import { readOutput } from '../output/read-output.ts';
import { formatIssues } from '../schema/validate.ts';
import type { Conversation, Turn } from './conversation.ts';

/** How often a model is told of each kind of fault in its answer before the run fails. */
const MAX_CORRECTIONS = 2;

/** What an agent says at the end. `output` is `undefined` if it has no schema. */
export interface Answer {
  text: string;
  output: unknown;
}

/** Why an answer is sent back, in words for the model. */
export interface Correction {
  fault: 'output' | 'toolChoice';
  text: string;
}

/** What can follow a turn. */
export type Next =
  | { type: 'continue' }
  | { type: 'hand-off'; transfer: Transfer }
  | { type: 'correct'; correction: Correction }
  | { type: 'answer'; answer: Answer };

/** Decides what follows a turn whose tools have all finished. */
export async function decide(
  conversation: Conversation,
  turn: Turn,
  reply: Reply,
  transfer: Transfer | undefined,
): Promise<Next> {
  if (transfer) return { type: 'hand-off', transfer };
  if (turn.calls.length > 0 || reply.isUnfinished) return { type: 'continue' };

  const { name: agent, config } = turn.agent;
  const text = textOf(reply.message);
  const choice = conversation.toolChoice;

  if (choice === 'required' || typeof choice === 'object') {
    const wanted = choice === 'required' ? 'a tool' : `the tool "${choice.toolName}"`;
    if (conversation.faults.toolChoice >= MAX_CORRECTIONS)
      throw new ToolChoiceError({ agent, wanted });
    return {
      type: 'correct',
      correction: { fault: 'toolChoice', text: `Call ${wanted} before you answer.` },
    };
  }

  if (!config.output) return { type: 'answer', answer: { text, output: undefined } };

  const read = await readOutput(config.output, reply.message);
  if (!read.issues) return { type: 'answer', answer: { text, output: read.value } };

  const { issues } = read;
  if (conversation.faults.output >= MAX_CORRECTIONS) {
    throw new InvalidOutputError({ agent, text: turn.holdsText ? '' : text, issues });
  }

  const complaint =
    `That answer does not fit the required schema: ${formatIssues(issues)}. ` +
    'Give it again as JSON that fits, with no other text.';
  return { type: 'correct', correction: { fault: 'output', text: complaint } };
}
