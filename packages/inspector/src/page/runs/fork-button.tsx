import type { VNode } from 'preact';
import type { RunNode, RunSummary } from '../../tree/run-tree.ts';
import { useOfferFor } from '../data/offers.ts';
import { act } from '../data/request.ts';
import { useAction } from '../data/use-action.ts';
import { Icon } from '../display/icon.tsx';
import { Failure } from '../display/notice.tsx';
import { hrefTo } from '../navigation/route.ts';

const FORKABLE = new Set(['agent', 'flow', 'model', 'tool', 'step']);

/** Starts a new run that keeps the steps before a node, and opens it. */
export function ForkButton({ run, node }: { run: RunSummary; node: RunNode }): VNode | null {
  const offer = useOfferFor(run);
  const { run: attempt, isBusy, failure } = useAction();
  if (!offer || !FORKABLE.has(node.kind) || (node.kind === 'tool' && node.status === 'paused'))
    return null;

  async function fork(): Promise<void> {
    const { runId } = await act<{ runId: string }>('fork', { id: run.id, from: node.path });
    location.hash = hrefTo('runs', runId);
  }

  return (
    <>
      <button
        type="button"
        aria-disabled={isBusy}
        title="Keeps the steps before this one, and runs the rest again"
        onClick={() => attempt(fork)}
      >
        <Icon name="fork" /> Fork from here
      </button>
      <Failure message={failure} />
    </>
  );
}
