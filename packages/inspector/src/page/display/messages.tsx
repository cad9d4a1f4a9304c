import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ShownMessage, ShownPart } from '../../views/shown-message.ts';
import { Disclosure } from './disclosure.tsx';
import { formatCount } from './format.ts';
import { Markdown } from './markdown.tsx';
import { Text, Value } from './value.tsx';

const FIRST_MESSAGES = 30;
const MORE_MESSAGES = 200;
const LEADS = {
  call: 'Calls',
  result: 'Result of',
  error: 'Error from',
  denied: 'Denied',
  other: 'Attached',
};

/** Messages with their roles. A long list shows only its latest messages at first. */
export function Messages({ messages }: { messages: readonly ShownMessage[] }): VNode {
  const [limit, setLimit] = useState(FIRST_MESSAGES);
  const hidden = Math.max(0, messages.length - limit);

  return (
    <div class="box">
      {hidden > 0 && (
        <button type="button" class="link" onClick={() => setLimit(limit + MORE_MESSAGES)}>
          Show earlier messages ({formatCount(hidden)})
        </button>
      )}
      {messages.slice(hidden).map(({ role, parts }, index) => (
        <div key={hidden + index} class="message">
          <span class="role">{role}</span>
          <Parts parts={parts} />
        </div>
      ))}
    </div>
  );
}

interface Look {
  /** Folds everything but the text. */
  isBrief?: boolean;
  isMarkdown?: boolean;
}

/** The parts of a message. */
export function Parts({ parts, ...look }: { parts: readonly ShownPart[] } & Look): VNode {
  return (
    <div class="parts">
      {parts.map((part, index) => (
        <Part key={index} part={part} {...look} />
      ))}
    </div>
  );
}

function Part({ part, isBrief, isMarkdown }: { part: ShownPart } & Look): VNode {
  if ('text' in part) {
    const text = isMarkdown ? <Markdown text={part.text} /> : <Text text={part.text} />;
    return part.type === 'text' ? text : <Disclosure summary="Reasoning">{text}</Disclosure>;
  }

  const lead = (
    <span class={`lead is-${part.type}`}>
      {isBrief && part.type === 'result' ? 'Used' : LEADS[part.type]} <code>{part.name}</code>
    </span>
  );
  const value = <Value value={part.value} />;
  if (isBrief) return <Disclosure summary={lead}>{value}</Disclosure>;
  return (
    <div>
      {lead}
      {JSON.stringify(part.value) !== '{}' && value}
    </div>
  );
}
