import type { ModelMessage } from 'ai';
import type { Definition } from '../agent/definition.ts';
import { openChat } from '../chats/open-chat.ts';
import { exchangeOf } from '../history/exchange.ts';
import { readInput, userText } from '../history/read-input.ts';
import { storable } from '../journal/storable.ts';
import type { Program } from '../tree/program.ts';
import { Conversation } from './conversation.ts';
import { converse } from './converse.ts';
import type { Answer } from './decide.ts';
import { presentResult, type RunResult } from './run-result.ts';

/** One run of an agent. */
export function agentProgram(agent: Definition): Program<ModelMessage[], Answer, RunResult> {
  let conversation: Conversation | undefined;

  return {
    kind: 'agent',
    name: agent.name,
    prepare: (input) => readInput(input, agent.config.tools),
    title: (input) => userText(input.filter(({ role }) => role === 'user').slice(-1)),

    async run(scope, input) {
      conversation = new Conversation(scope, agent, input);
      await conversation.guardInput(agent);

      if (scope.depth === 0) await openChat(conversation, scope);
      else conversation.begin({ messages: [], fragments: [] });
      return await converse(conversation, scope);
    },

    summarize: ({ text, output }) => ({
      agent: conversation?.agent.name,
      text,
      output: storable(output),
    }),
    present: (ending, run) => presentResult(conversation, agent, ending, run),

    partialMessages() {
      const { added = [], open } = conversation ?? {};
      return [...added, ...(open?.reply ? exchangeOf(open.reply, open.results) : [])];
    },
  };
}
