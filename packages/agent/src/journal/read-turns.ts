import { assistantParts, isLocalCall } from '../history/parts.ts';
import type { Reply } from '../model/reply.ts';
import type { ToolResult } from '../tools/tool-result.ts';
import { callPath, turnPath } from '../tree/path.ts';
import type { EntryData } from './entries.ts';
import type { Journal } from './journal.ts';

/** One model call of a conversation, with all that followed from it. */
export interface StoredTurn {
  path: string;
  reply: Reply;
  /** In the order of the reply's calls, with a hole for each that has not finished. */
  results: (ToolResult | undefined)[];
  handoff: EntryData['handoff'] | undefined;
}

/** The turns that a journal holds of the conversation at a path. */
export function* readTurns(journal: Journal, conversation: string): Generator<StoredTurn> {
  for (let number = 1; ; number++) {
    const path = turnPath(conversation, number);
    const reply = journal.find('model', path);
    if (!reply) return;

    const results = assistantParts(reply.message)
      .filter(isLocalCall)
      .map((call, index) => journal.find('tool', callPath(path, index, call.toolName)));
    yield { path, reply, results, handoff: journal.find('handoff', `${path}/handoff`) };
  }
}
