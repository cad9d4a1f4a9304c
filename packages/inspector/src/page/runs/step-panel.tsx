import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RunNode, RunTree } from '../../tree/run-tree.ts';
import type { StepDetail } from '../../views/step-detail.ts';
import { useOfferFor } from '../data/offers.ts';
import { useStep } from '../data/use-step.ts';
import { Disclosure } from '../display/disclosure.tsx';
import { Icon } from '../display/icon.tsx';
import { Messages } from '../display/messages.tsx';
import { ErrorNote, Failure } from '../display/notice.tsx';
import { RawJson } from '../display/raw-json.tsx';
import { StatusMark } from '../display/status-mark.tsx';
import { Figures } from './figures.tsx';
import { ForkForm, isForkable } from './fork-form.tsx';
import { ModelCallView } from './model-call-view.tsx';
import { Spending } from './spending.tsx';
import { titleOf } from './step-row.tsx';
import { StepValue } from './step-value.tsx';
import { StreamedReply } from './streamed-reply.tsx';

type Titled = StepDetail['values'][number];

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

/** The details of one step. */
export function StepPanel({ tree, node }: { tree: RunTree; node: RunNode }): VNode {
  const { run } = tree;
  const { kind, path, status, error, retries } = node;
  const { data, error: failure } = useStep(run.id, node);
  const [isForking, setForking] = useState(false);
  const canFork = useOfferFor(run) !== undefined && isForkable(node);
  const isRunnable = kind === 'agent' || kind === 'flow';

  const values = data?.values ?? [];
  // An agent's result is a reply, which comes first because its input may be long.
  const isResult = ({ title }: Titled): boolean => kind === 'agent' && title === 'Result';
  const drawValue = (it: Titled): VNode => <StepValue key={it.title} kind={kind} {...it} />;

  return (
    <section class="panel" aria-labelledby="step-title">
      <header class={`panel-head kind-${kind}`}>
        <h2 id="step-title">
          <Icon name={kind} />
          <span>{titleOf(node)}</span>
        </h2>
        {canFork && (
          <button type="button" aria-expanded={isForking} onClick={() => setForking(!isForking)}>
            <Icon name="fork" /> Fork from here
          </button>
        )}
        <p class="facts">
          <StatusMark status={status} />
          <span>{isRunnable ? KINDS[kind] : `${KINDS[kind]} ${node.agent}`}</span>
        </p>
      </header>

      {canFork && isForking && (
        <ForkForm tree={tree} node={node} onClose={() => setForking(false)} />
      )}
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
          isPast={status !== 'failed' && status !== 'interrupted'}
        />
      )}
      {status === 'interrupted' && !error && (
        <p class="hint">This step started, but no process is running it now.</p>
      )}
      <Failure message={failure?.message} />

      <Spending node={node} />
      {status === 'running' && (kind === 'model' || kind === 'agent') && (
        <StreamedReply runId={run.id} path={path} />
      )}
      {data?.call && <ModelCallView call={data.call} />}
      {data && kind === 'model' && !data.call && (
        <p class="hint">The request is shown once the call has ended.</p>
      )}
      {values.filter(isResult).map(drawValue)}
      {data?.messages && (
        <>
          <h3>Input</h3>
          <Messages messages={data.messages} />
        </>
      )}
      {values.filter((it) => !isResult(it)).map(drawValue)}

      <h3>Path</h3>
      <code class="path">{path}</code>
      <div class="folds">
        <Disclosure summary="Raw JSON">
          <RawJson of="step" query={{ id: run.id, path }} />
        </Disclosure>
      </div>
    </section>
  );
}
