import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { RunTree } from '../../tree/run-tree.ts';
import { useLive } from '../data/use-live.ts';
import { Awaited } from '../display/empty.tsx';
import { PendingList } from '../form/pending-list.tsx';
import { type Query, setQuery, useTitle } from '../navigation/route.ts';
import { TeamOfRun } from '../team/team-page.tsx';
import { RunHeader } from './run-header.tsx';
import { StepPanel } from './step-panel.tsx';
import { Timeline } from './timeline.tsx';
import { trailTo } from './visible-rows.ts';

/** One run: its tree on a timeline, beside what it waits for or the step that is selected. */
export function RunPage({ id, query }: { id: string; query: Query }): VNode {
  const { data: tree, error } = useLive<RunTree>('run', { id }, 500);
  const selected = useMemo(() => tree && trailTo(tree.root, query.step).at(-1), [tree, query.step]);
  useTitle(tree?.run.title || tree?.run.name);
  if (!tree) return <Awaited what="run" error={error} />;

  const { run, root, pending, refusal } = tree;
  const isTeam = query.view === 'team';

  return (
    <div class="run">
      <RunHeader tree={tree} isTeam={isTeam} />
      {isTeam ? (
        <TeamOfRun id={id} />
      ) : (
        <div class="run-body">
          <Timeline
            root={root}
            selected={selected ?? root}
            onSelect={(step) => setQuery({ step })}
          />
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
          <aside class="side" aria-label="Details" tabIndex={0}>
            <PendingList run={run} pending={pending} refusal={refusal} />
            <StepPanel key={selected?.path} run={run} node={selected ?? root} />
          </aside>
        </div>
      )}
    </div>
  );
}
