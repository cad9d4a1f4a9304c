import type { ModelMessage } from 'ai';
import { InvalidInputError } from '../errors/invalid-input-error.ts';
import { checkMessages } from '../history/read-input.ts';
import { repairHistory } from '../history/repair-history.ts';
import { applySelection, selectionOf } from '../history/selection.ts';
import type { EntryData } from '../journal/entries.ts';
import { step } from '../journal/step.ts';
import { storable } from '../journal/storable.ts';
import type { Conversation, Turn } from '../loop/conversation.ts';
import { handoffSpan } from '../tracing/spans.ts';
import { traced } from '../tracing/tracing.ts';
import { within } from '../tree/frame.ts';
import { emit } from '../tree/scope.ts';
import type { Transfer } from './handoff.ts';

type Change = EntryData['handoff'];

/** Gives the conversation to a transfer's target, with as much of the history as it may see. */
export async function handOff(
  conversation: Conversation,
  turn: Turn,
  { target, filter }: Transfer,
): Promise<void> {
  const scope = { ...turn.scope, path: `${turn.scope.path}/handoff` };
  const { view } = conversation;
  const names = { from: turn.agent.name, to: target.name };

  const change = async (): Promise<Change> => {
    emit(scope, { type: 'handoff', to: target.name });
    if (!filter) return names;

    const filtered = await within(scope, () => filter([...view], scope.context));
    return { ...names, kept: storable(selectionOf(toHistory(filtered, target.name), view)) };
  };

  const work = (): Promise<Change> =>
    traced<Change>(scope, () => handoffSpan(names.from, names.to), change);
  const { to, kept } = await step(scope, 'handoff', work, true);

  if (to !== target.name) {
    throw scope.tree.journal.mismatch(scope.path, `it hands off to "${to}", not "${target.name}"`);
  }
  conversation.passTo(target, kept && applySelection(kept, view));
}

/** What a filter left, as a history that providers accept. */
function toHistory(filtered: ModelMessage[], target: string): ModelMessage[] {
  const what = `The filter of the handoff to "${target}"`;
  if (!Array.isArray(filtered)) throw new InvalidInputError(`${what} must return messages.`);
  checkMessages(filtered, what);

  const history = repairHistory(filtered.filter(({ role }) => role !== 'system'));
  if (history[0]?.role === 'user') return history;
  return [{ role: 'user', content: '(The conversation so far is left out.)' }, ...history];
}
