import { InvalidInputError } from '../errors/invalid-input-error.ts';
import { checkMessages } from '../history/read-input.ts';
import { repairHistory } from '../history/repair-history.ts';
import { applySelection, selectionOf } from '../history/selection.ts';
import { step } from '../journal/step.ts';
import { storable } from '../journal/storable.ts';
import type { Conversation, Turn } from '../loop/conversation.ts';
import { within } from '../tree/frame.ts';
import { emit } from '../tree/scope.ts';
import type { Transfer } from './handoff.ts';

/** Gives the conversation to a transfer's target, with as much of the history as it may see. */
export async function handOff(
  conversation: Conversation,
  turn: Turn,
  { target, filter }: Transfer,
): Promise<void> {
  const scope = { ...turn.scope, path: `${turn.scope.path}/handoff` };
  const { view } = conversation;

  const { to, kept } = await step(
    scope,
    'handoff',
    async () => {
      emit(scope, { type: 'handoff', to: target.name });
      const change = { from: turn.agent.name, to: target.name };
      if (!filter) return change;

      const filtered = await within(scope, () => filter([...view], scope.context));
      if (!Array.isArray(filtered)) {
        throw new InvalidInputError(
          `The filter of the handoff to "${target.name}" must return messages.`,
        );
      }
      checkMessages(filtered, `The filter of the handoff to "${target.name}"`);

      const narrowed = repairHistory(filtered.filter(({ role }) => role !== 'system'));
      if (narrowed[0]?.role !== 'user') {
        narrowed.unshift({ role: 'user', content: '(The conversation so far is left out.)' });
      }
      return { ...change, kept: storable(selectionOf(narrowed, view)) };
    },
    true,
  );

  if (to !== target.name) {
    throw scope.tree.journal.mismatch(scope.path, `it hands off to "${to}", not "${target.name}"`);
  }
  conversation.passTo(target, kept && applySelection(kept, view));
}
