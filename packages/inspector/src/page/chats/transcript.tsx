import type { VNode } from 'preact';
import type { ChatMessage, OpenTurn } from '../../views/chat-detail.ts';
import { Parts } from '../display/messages.tsx';
import { ErrorNote } from '../display/notice.tsx';
import { StatusMark } from '../display/status-mark.tsx';
import { hrefTo } from '../navigation/route.ts';
import { CancelButton } from '../runs/cancel-button.tsx';

/** A chat's messages. What one agent says and does in a row stands together. */
export function Transcript({ messages }: { messages: readonly ChatMessage[] }): VNode {
  const speeches: ChatMessage[] = [];

  for (const message of messages) {
    const last = speeches.at(-1);
    const isSameSpeaker = message.role === 'assistant' && message.agent === last?.agent;
    if (last?.role === 'assistant' && (message.role === 'tool' || isSameSpeaker))
      last.parts.push(...message.parts);
    else speeches.push({ ...message, parts: [...message.parts] });
  }

  return (
    <div class="speeches" role="log">
      {speeches.map(({ id, role, agent, runId, parts }) => (
        <article key={id} class={`speech is-${role}`}>
          {role !== 'user' && (
            <p class="facts">
              <strong>{agent ?? role}</strong>
              {runId && <a href={hrefTo('runs', runId)}>See the run</a>}
            </p>
          )}
          <Parts parts={parts} isBrief />
        </article>
      ))}
    </div>
  );
}

/** The run that has the chat's turn: what it was asked, and how far it is. */
export function TurnInProgress({ turn }: { turn: OpenTurn }): VNode {
  const { run, input, doing, error } = turn;

  return (
    <>
      {input.map(({ role, parts }, index) => (
        <article key={index} class={`speech is-${role}`}>
          <Parts parts={parts} isBrief />
        </article>
      ))}
      <div class="facts turn" role="status">
        <StatusMark status={run.status} />
        {run.status === 'running' && <span>{doing.join(' › ')}</span>}
        <a href={hrefTo('runs', run.id)}>See the run</a>
        <CancelButton run={run} />
      </div>
      {error && <ErrorNote title={error.name} message={error.message} />}
    </>
  );
}
