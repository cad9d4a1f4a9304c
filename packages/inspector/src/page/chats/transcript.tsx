import type { VNode } from 'preact';
import type { ChatDetail, ChatMessage, OpenTurn } from '../../views/chat-detail.ts';
import type { FailedTurn } from '../../views/failed-turns.ts';
import type { ShownPart } from '../../views/shown-message.ts';
import { Parts } from '../display/messages.tsx';
import { ErrorNote } from '../display/notice.tsx';
import { StatusMark } from '../display/status-mark.tsx';
import { hrefTo } from '../navigation/route.ts';
import { CancelButton } from '../runs/cancel-button.tsx';

/** A chat's messages and failed turns. Consecutive messages of one agent are shown as one. */
export function Transcript({ detail }: { detail: ChatDetail }): VNode {
  const groups: (ChatMessage | FailedTurn)[] = [];

  for (const item of inOrder(detail)) {
    const last = groups.at(-1);
    if ('error' in item) groups.push(item);
    else if (last && !('error' in last) && continues(last, item))
      for (const part of item.parts) addPart(last.parts, part);
    else groups.push({ ...item, parts: [...item.parts] });
  }

  return (
    <div class="chat-messages" role="log" aria-busy={detail.open?.run.status === 'running'}>
      {groups.map((group) =>
        'error' in group ? (
          <Failed key={group.runId} turn={group} />
        ) : (
          <Message key={group.id} message={group} />
        ),
      )}
    </div>
  );
}

/** The stored messages with the failed turns among them, and then those of the turn in progress. */
function inOrder({ messages, failed, open }: ChatDetail): (ChatMessage | FailedTurn)[] {
  const inputOf = (runId: string, { input }: Pick<OpenTurn, 'input'>): ChatMessage[] =>
    input.map((message, index) => ({ ...message, id: `${runId} ${index}` }));
  const failedAfter = (id: string | null): (ChatMessage | FailedTurn)[] =>
    failed.flatMap((turn) => (turn.after === id ? [...inputOf(turn.runId, turn), turn] : []));

  const stored = [...failedAfter(null), ...messages.flatMap((it) => [it, ...failedAfter(it.id)])];
  if (!open) return stored;

  const runId = open.run.id;
  const replies = open.replies.map(
    ({ path, agent, parts }): ChatMessage => ({ id: path, role: 'assistant', agent, runId, parts }),
  );
  return [...stored, ...inputOf(runId, open), ...replies];
}

function continues(last: ChatMessage, { role, agent }: ChatMessage): boolean {
  return (
    last.role === 'assistant' && (role === 'tool' || (role === 'assistant' && agent === last.agent))
  );
}

/** A result takes the place of its call, so that a tool's use is one line. */
function addPart(parts: ShownPart[], part: ShownPart): void {
  const callId = 'callId' in part ? part.callId : undefined;
  const index = parts.findLastIndex((it) => it.type === 'call' && it.callId === callId);
  const call = parts[index];
  if (call?.type !== 'call' || 'text' in part || part.type === 'call' || part.type === 'other') {
    parts.push(part);
    return;
  }
  const label = part.type === 'denied' ? 'reason' : part.type;
  parts[index] = { ...part, value: { input: call.value, [label]: part.value } };
}

function Message({ message: { role, agent, runId, parts } }: { message: ChatMessage }): VNode {
  return (
    <article class={`chat-message is-${role}`}>
      {role !== 'user' && (
        <p class="facts">
          <strong>{agent ?? role}</strong>
          {runId && <a href={hrefTo('runs', runId)}>See the run</a>}
        </p>
      )}
      <Parts parts={parts} isBrief isMarkdown={role === 'assistant'} />
    </article>
  );
}

function Failed({ turn: { runId, error } }: { turn: FailedTurn }): VNode {
  return (
    <article>
      <p class="facts">
        <StatusMark status="failed" />
        <a href={hrefTo('runs', runId)}>See the run</a>
      </p>
      <ErrorNote title={error.name} message={error.message} />
    </article>
  );
}

/** The status of the chat's latest run, and what it is doing. */
export function TurnStatus({ turn: { run, doing, replies } }: { turn: OpenTurn }): VNode {
  return (
    <div class="facts turn" role="status">
      <StatusMark status={run.status} />
      {run.status === 'running' && <span>{doing.join(' › ')}</span>}
      {replies.length === 0 && <a href={hrefTo('runs', run.id)}>See the run</a>}
      <CancelButton run={run} />
    </div>
  );
}
