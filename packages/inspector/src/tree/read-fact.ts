import type { Compaction } from '@retinue/agent/internal';
import { fieldOf } from '@retinue/runtime';
import type { ModelMessage } from 'ai';
import type { Draft, Outline } from './outline.ts';
import { previewOf, textOf } from './preview-of.ts';
import type { RunFact } from './run-facts.ts';

type FactOf<Type> = RunFact & { type: Type };

/** Adds what one fact says to an outline. */
export function readFact(outline: Outline, fact: RunFact): void {
  outline.clock.pass(fact);

  if (fact.type === 'called') readCall(outline, fact);
  else if (fact.type === 'started') readStart(outline, fact);
  else if (fact.type === 'replied') readReply(outline, fact);
  else if (fact.type === 'handed-off') readHandoff(outline, fact);
  else if (fact.type === 'asked') {
    const { kind, agent, toolName, message } = fact.pending;
    // A call that the caller runs has its node already. This one stands for the wait for its output.
    const asked =
      kind === 'tool'
        ? { kind: 'question' as const, name: `Output of ${toolName}` }
        : { kind, name: toolName ?? previewOf(message) };
    outline.touch(fact, { ...asked, agent, status: 'paused' });
  } else if (fact.type === 'guarded') {
    outline.touch(fact, {
      kind: 'guardrail',
      name: fact.stage,
      agent: fact.agent,
      status: 'completed',
    });
  } else {
    const draft = outline.nodes.get(fact.path);
    if (draft) readEnding(outline, draft, fact);
  }
}

function readCall(outline: Outline, fact: FactOf<'called'>): void {
  const { kind, name, input } = fact.call;
  // An agent's input is messages.
  const said = kind === 'agent' && Array.isArray(input) ? (input as ModelMessage[]) : undefined;
  const preview = previewOf(said ? textOf(said.findLast(({ role }) => role === 'user')) : input);
  outline.touch(fact, { kind, name, agent: name, preview });
}

function readStart(outline: Outline, fact: FactOf<'started'>): void {
  const { type: kind, name, agent } = fact.step;
  const draft = outline.touch(fact, { kind, name, agent });
  draft.name = name;

  const { error, failedModel: model } = draft;
  if (error) draft.retries.push({ error, ...(model && { model }) });

  // A resume reopens the steps that had failed.
  for (let open: Draft | undefined = draft; open; open = open.parent) {
    if (open === draft || open.status === 'failed') {
      open.status = undefined;
      open.error = undefined;
    }
  }
}

function readReply(outline: Outline, fact: FactOf<'replied'>): void {
  const {
    reply: { agent, model, message, plan },
    calls,
  } = fact;
  const draft = outline.touch(fact, { kind: 'model', name: model.modelId, agent });

  draft.status = 'completed';
  if (plan?.compaction) draft.compacted = changesOf(plan.compaction);
  const called = [...calls.values()].map(({ toolName }) => toolName).join(', ');
  draft.preview = previewOf(textOf(message)) || previewOf(called && `Calls ${called}`);
  for (const [path, { toolName: name, input }] of calls) {
    if (outline.nodes.has(path)) continue;
    outline.add(path, fact.at, { kind: 'tool', name, agent, preview: previewOf(input) });
  }
}

function changesOf({ cut, cleared, summarised }: Compaction): Draft['compacted'] {
  const summary = summarised?.hasFailed ? 'summary failed' : 'summarised';
  return ([cut && 'cut', cleared && 'cleared', summarised && summary] as const).flatMap(
    (it) => it ?? [],
  );
}

function readHandoff(outline: Outline, fact: FactOf<'handed-off'>): void {
  const draft = outline.touch(fact, { kind: 'handoff', name: fact.to, agent: fact.from });
  const conversation = draft.parent;
  if (!conversation) return;

  if (conversation.holder) conversation.holder.status = 'completed';
  conversation.holder = draft;
}

function readEnding(outline: Outline, draft: Draft, fact: RunFact): void {
  const end = (status: Draft['status'], error?: Draft['error']): void => {
    Object.assign(outline.touch(fact, draft), { status, error });
  };

  if (fact.type === 'run-ended')
    end(fact.status === 'paused' ? undefined : fact.status, fact.error);
  else if (fact.type === 'step-ended') {
    const { status, error, value, itemCount: count } = fact;
    end(fact.wasCutOff ? 'interrupted' : status, error);
    if (draft.kind !== 'step') return;
    draft.preview =
      count === undefined ? previewOf(value) : `${count} ${count === 1 ? 'item' : 'items'}`;
  } else if (fact.type === 'try-failed') {
    // A flow says whether it will try again. For a model call, only a later start shows that.
    if (!fact.willRetry) end(draft.kind === 'model' ? undefined : 'failed', fact.error);
    else outline.touch(fact, draft).retries.push({ error: fact.error });
    draft.failedModel = fact.model;
  } else if (fact.type === 'answered') {
    const { answer } = fact;
    const isDenial = draft.kind === 'approval' && !fieldOf(answer?.value, 'approved');
    draft.status = !answer ? 'paused' : isDenial ? 'denied' : 'completed';
    draft.preview = answer && draft.kind === 'question' ? previewOf(answer.value) : '';
  }
}
