import { guard } from '../guardrails/guard.ts';
import { handOff } from '../handoffs/hand-off.ts';
import { callModel } from '../model/call-model.ts';
import { runToolCalls } from '../tools/run-tool-calls.ts';
import { agentSpan } from '../tracing/spans.ts';
import { traced } from '../tracing/tracing.ts';
import { emit, type Scope } from '../tree/scope.ts';
import type { Conversation } from './conversation.ts';
import { type Answer, decide } from './decide.ts';

/** Runs a conversation to its answer, through as many handoffs as it takes. */
export async function converse(conversation: Conversation, scope: Scope): Promise<Answer> {
  let answer = await hold(conversation);

  while (!answer) {
    const { name } = conversation.agent;
    answer = await traced<Answer | undefined>(
      scope,
      () => agentSpan(name),
      () => hold(conversation),
    );
  }
  return answer;
}

/**
 * The loop, for streamed and unstreamed runs alike: one agent's turns, until it answers or hands
 * off. Each model call and tool call in it is a journaled step. A call that needs a person throws,
 * which pauses the run once its siblings finish.
 */
async function hold(conversation: Conversation): Promise<Answer | undefined> {
  await conversation.guardInput(conversation.agent);

  for (;;) {
    const turn = conversation.nextTurn();
    const reply = await callModel(conversation, turn);

    conversation.receive(turn, reply);
    const transfer = await runToolCalls(turn, reply);
    conversation.absorb(turn, reply);

    const next = await decide(conversation, turn, reply, transfer);
    switch (next.type) {
      case 'continue':
        break;

      case 'correct':
        emit(turn.scope, { type: 'discard' });
        conversation.correct(reply, next.correction);
        break;

      case 'hand-off':
        await handOff(conversation, turn, next.transfer);
        return undefined;

      case 'answer': {
        const { text, output } = next.answer;
        await guard(turn.scope, turn.agent, 'output', turn.agent.config.output ? output : text);
        if (turn.holdsText && text) emit(turn.scope, { type: 'text-delta', text });
        conversation.accept(reply);
        return next.answer;
      }
    }
  }
}
