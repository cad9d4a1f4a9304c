import { stepSpan } from '../tracing/spans.ts';
import { traced } from '../tracing/tracing.ts';
import type { Scope } from '../tree/scope.ts';
import type { EntryData } from './entries.ts';

type StepKind = 'model' | 'tool' | 'handoff' | 'guardrail' | 'step';

/**
 * The seam that makes a run durable. It gives the stored result for this path if there is one.
 * Otherwise it does the work, and stores the result before anyone acts on it. Resuming, approving,
 * forking and replaying all run the program again over these results.
 *
 * `isRepeatable` marks work that has no effects of its own, which a replay does again to check it.
 */
export async function step<Kind extends StepKind>(
  scope: Scope,
  kind: Kind,
  work: () => Promise<EntryData[Kind]>,
  isRepeatable = false,
): Promise<EntryData[Kind]> {
  const { path, signal, tree } = scope;
  const { mode } = tree.journal;
  if (mode.type === 'replaying' && isRepeatable) return await work();

  const stored = tree.journal.find(kind, path);
  if (stored) return stored;
  if (mode.type === 'replaying') mode.replayer.missing(scope);
  if (mode.type === 'sealed') throw tree.journal.mismatch(path, 'the run ended without this step');

  signal.throwIfAborted();
  // The other kinds of step know more of themselves, and make their own spans.
  const result = await (kind === 'step'
    ? traced<EntryData[Kind]>(scope, () => stepSpan(scope), work)
    : work());
  await tree.journal.write(kind, path, result);
  return result;
}
