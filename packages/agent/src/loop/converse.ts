import { isWrapper, jsonCandidates, needsWrapping } from '@retinue/models';
import {
  below,
  emit,
  formatIssues,
  parentOf,
  type Scope,
  step,
  storable,
  toSchema,
  traced,
  type Validation,
  validate,
  within,
} from '@retinue/runtime';
import type { FlexibleSchema } from 'ai';
import type { Transfer } from '../definition/definition.ts';
import { InvalidOutputError, ToolChoiceError } from '../definition/errors.ts';
import { toHistory } from '../history/read-input.ts';
import { applySelection, selectionOf } from '../history/selection.ts';
import {
  answerOf,
  HANDOFF,
  type HandoffEntry,
  MODEL,
  type Reply,
  STOP,
  turnPath,
} from '../history/turns.ts';
import type { Answer, Conversation, Correction } from './conversation.ts';
import { getReply } from './get-reply.ts';
import { guard } from './guard.ts';
import { releaseAnswer } from './reply-events.ts';
import { runToolCalls } from './run-tool-calls.ts';
import { agentSpan, handoffSpan } from './spans.ts';
import { sdkStepsOf } from './step-results.ts';
import { meetsForcedChoice, type Turn } from './turn.ts';

/** How often a model is told of each kind of fault in its answer before the run fails. */
const MAX_CORRECTIONS = 2;

/** What can follow a turn. */
type Next =
  | { type: 'continue' }
  | { type: 'hand-off'; transfer: Transfer }
  | { type: 'correct'; correction: Correction }
  | { type: 'answer'; answer: Answer };

/** Runs a conversation to its answer, through as many handoffs as it takes. */
export async function converse(conversation: Conversation, scope: Scope): Promise<Answer> {
  let answer = await runTurns(conversation);

  while (!answer) {
    const { name } = conversation.agent;
    answer = await traced<Answer | undefined>(
      scope,
      () => agentSpan(name),
      () => runTurns(conversation),
    );
  }
  return answer;
}

/**
 * The loop, for streamed and unstreamed runs alike: one agent's turns, until it answers or hands
 * off. Each model call and tool call in it is a journaled step. A call that needs a person throws,
 * which pauses the run once its siblings finish.
 */
async function runTurns(conversation: Conversation): Promise<Answer | undefined> {
  await conversation.guardInput(conversation.agent);

  for (;;) {
    const turn = conversation.nextTurn();
    const reply = await getReply(conversation, turn);

    conversation.receive(turn, reply);
    const transfer = turn.calls.length > 0 ? await runToolCalls(turn, reply) : undefined;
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

      case 'answer':
        return release(conversation, turn, reply, next.answer);
    }
  }
}

/** Runs the agent's output guardrails on an answer, and then emits and returns it. */
async function release(
  conversation: Conversation,
  turn: Turn,
  reply: Reply,
  answer: Answer,
): Promise<Answer> {
  const { scope, agent, holdsText } = turn;
  // `stopWhen` can stop an agent before it has an output. Its guardrails then have nothing to
  // check.
  const lacksOutput = agent.config.output && answer.wasStopped && answer.output === undefined;
  if (!lacksOutput)
    await guard(scope, agent, 'output', agent.config.output ? answer.output : answer.text);

  const text = holdsText && lacksOutput ? '' : answer.text;
  if (holdsText && !lacksOutput) releaseAnswer(scope, text, reply);
  conversation.accept(turn, reply);
  return { ...answer, text };
}

/** Decides what follows a turn whose tools have all finished. */
async function decide(
  conversation: Conversation,
  turn: Turn,
  reply: Reply,
  transfer: Transfer | undefined,
): Promise<Next> {
  if (transfer) return { type: 'hand-off', transfer };

  const { name: agent, config } = turn.agent;
  const text = answerOf(reply);

  if (turn.calls.length > 0 || reply.isUnfinished) {
    const stops = config.stopWhen && (await meetsStopCondition(conversation, turn));
    // A model that calls a tool at its last step, though told not to, may still have answered.
    if (!stops && !(turn.mustAnswer && text.trim())) return { type: 'continue' };

    const read = config.output && (await readOutput(config.output, reply));
    const output = read && !read.issues ? read.value : undefined;
    if (!stops && read?.issues) return { type: 'continue' };
    return { type: 'answer', answer: { text, output, wasStopped: stops } };
  }

  const choice = meetsForcedChoice(turn) ? 'auto' : turn.toolChoice;
  const isLastChance = (faults: number, errorName: string): boolean =>
    conversation.isFinal?.(turn.scope.path) ||
    faults + 1 >= (MAX_CORRECTIONS + 1) * conversation.allowances(errorName);

  if (choice === 'required' || typeof choice === 'object') {
    const wanted = choice === 'required' ? 'a tool' : `the tool "${choice.toolName}"`;
    if (isLastChance(conversation.faults.toolChoice, 'ToolChoiceError'))
      throw new ToolChoiceError({ agent, wanted });
    return {
      type: 'correct',
      correction: { fault: 'toolChoice', text: `Call ${wanted} before you answer.` },
    };
  }

  if (!config.output) return { type: 'answer', answer: { text, output: undefined } };

  const read = await readOutput(config.output, reply);
  if (!read.issues) return { type: 'answer', answer: { text, output: read.value } };

  const { issues } = read;
  if (isLastChance(conversation.faults.output, 'InvalidOutputError')) {
    throw new InvalidOutputError({ agent, text: turn.holdsText ? '' : text, issues });
  }

  const complaint =
    `That answer does not fit the required schema: ${formatIssues(issues)}. ` +
    'Give it again as JSON that fits, with no other text.';
  return { type: 'correct', correction: { fault: 'output', text: complaint } };
}

/**
 * Evaluates the agent's `stopWhen` once for each turn. The result is journaled, so a resume takes
 * the same path.
 */
async function meetsStopCondition(conversation: Conversation, turn: Turn): Promise<boolean> {
  const scope = below(turn.scope, 'stop');
  const conditions = [turn.agent.config.stopWhen ?? []].flat();

  const ask = async (): Promise<{ stops: boolean }> => {
    const steps = sdkStepsOf(conversation.sinceTakeover.turns);
    const said = await within(scope, () =>
      Promise.all(conditions.map((isMet) => isMet({ steps }))),
    );
    return { stops: said.some(Boolean) };
  };

  // The run may have gone past this turn before its agent had a condition.
  const next = turnPath(parentOf(turn.scope.path), conversation.turns.length + 1);
  const work = async (): Promise<{ stops: boolean }> =>
    scope.journal.find(MODEL, next) ? { stops: false } : await ask();
  return (await step(scope, STOP, work, { replay: ask, ifCompleted: { stops: false } })).stops;
}

/** Finds the JSON in a reply and checks it against an agent's output schema. */
async function readOutput(
  schema: FlexibleSchema<unknown>,
  reply: Reply,
): Promise<Validation<unknown>> {
  const isWrapped = needsWrapping(await toSchema(schema).jsonSchema);

  for (const candidate of jsonCandidates(reply)) {
    let value: unknown;
    try {
      value = JSON.parse(candidate);
    } catch {
      continue;
    }

    if (!isWrapped || !isWrapper(value)) return await validate(schema, value);

    // A model that was not held to the schema may have left the wrapper out.
    const inner = await validate(schema, value.value);
    const whole = inner.issues && (await validate(schema, value));
    return whole && !whole.issues ? whole : inner;
  }

  return { issues: [{ path: [], message: 'the reply is not valid JSON' }] };
}

/** Gives the conversation to a transfer's target, with as much of the history as it may see. */
async function handOff(
  conversation: Conversation,
  turn: Turn,
  { target, filter }: Transfer,
): Promise<void> {
  const scope = below(turn.scope, 'handoff');
  const { view } = conversation;
  const names = { from: turn.agent.name, to: target.name };

  const change = async (): Promise<HandoffEntry> => {
    emit(scope, { type: 'handoff', to: target.name });
    if (!filter) return names;

    const filtered = await within(scope, () => filter([...view], scope.context));
    return {
      ...names,
      kept: storable(
        selectionOf(
          toHistory(filtered, `The filter of the handoff to "${target.name}"`, view),
          view,
        ),
      ),
    };
  };

  const work = (): Promise<HandoffEntry> =>
    traced<HandoffEntry>(scope, () => handoffSpan(names.from, names.to), change);
  const { to, kept } = await step(scope, HANDOFF, work, { replay: work });

  if (to !== target.name) {
    throw scope.journal.mismatch(scope.path, `it hands off to "${to}", not "${target.name}"`);
  }
  conversation.passTo(target, kept && applySelection(kept, view));
}
