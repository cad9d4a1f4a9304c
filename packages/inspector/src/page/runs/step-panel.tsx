import type { VNode } from 'preact';
import type { RunNode, RunSummary } from '../../tree/run-tree.ts';
import type { StepDetail } from '../../views/step-detail.ts';
import { useLive } from '../data/use-live.ts';
import { Icon } from '../display/icon.tsx';
import { Messages } from '../display/messages.tsx';
import { ErrorNote, Failure } from '../display/notice.tsx';
import { StatusMark } from '../display/status-mark.tsx';
import { Value } from '../display/value.tsx';
import { Figures } from './figures.tsx';
import { ForkButton } from './fork-button.tsx';
import { ModelCallView } from './model-call-view.tsx';
import { Spending } from './spending.tsx';
import { titleOf } from './step-row.tsx';

const ONCE_AN_HOUR = 3_600_000;

const KINDS: Record<RunNode['kind'], string> = {
  agent: 'Agent',
  flow: 'Flow',
  handoff: 'Handoff from',
  model: 'Model call by',
  tool: 'Tool call by',
  step: 'Step of',
  guardrail: 'Guardrails of',
  approval: 'Approval asked by',
  question: 'Question asked by',
};

/** All that is known of one node. */
export function StepPanel({ run, node }: { run: RunSummary; node: RunNode }): VNode {
  const { kind, path, status, error, retries } = node;
  // The detail changes only when the node does.
  const wanted = { id: run.id, path, at: `${status} ${retries.length} ${error?.name}` };
  const { data, error: failure } = useLive<StepDetail>('step', wanted, ONCE_AN_HOUR);
  const isRunnable = kind === 'agent' || kind === 'flow';

  return (
    <section class="panel" aria-labelledby="step-title">
      <header class={`panel-head kind-${kind}`}>
        <h2 id="step-title">
          <Icon name={kind} />
          <span>{titleOf(node)}</span>
        </h2>
        <ForkButton run={run} node={node} />
        <p class="facts">
          <StatusMark status={status} />
          <span>{isRunnable ? KINDS[kind] : `${KINDS[kind]} ${node.agent}`}</span>
        </p>
      </header>

      {path.includes('/') && <Figures node={node} />}
      {retries.map(({ error, model }, index) => (
        <ErrorNote
          key={index}
          title={`Try ${index + 1}${model ? `, on ${model}` : ''}: ${error.name}`}
          message={error.message}
          isPast
        />
      ))}
      {error && (
        <ErrorNote
          title={status === 'completed' ? `Recovered from ${error.name}` : error.name}
          message={error.message}
          isPast={status !== 'failed'}
        />
      )}
      {status === 'interrupted' && <p class="hint">This began, and nothing is running it now.</p>}
      <Failure message={failure?.message} />

      <Spending node={node} />
      {data?.call && <ModelCallView call={data.call} />}
      {data && kind === 'model' && !data.call && (
        <p class="hint">A request is stored when its call ends, and this one has not.</p>
      )}
      {data?.messages && (
        <>
          <h3>Input</h3>
          <Messages messages={data.messages} />
        </>
      )}
      {data?.values.map(({ title, value }) => (
        <section key={title}>
          <h3>{title}</h3>
          <div class="box">
            <Value value={value} />
          </div>
        </section>
      ))}

      <h3>Path</h3>
      <code class="path">{path}</code>
    </section>
  );
}
