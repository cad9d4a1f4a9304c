import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatCount } from './format.ts';

const FIRST_CHARACTERS = 6_000;
const FIRST_ITEMS = 30;
const MORE_ITEMS = 300;
const MAX_DEPTH = 4;

/** Stored text, exactly as it is. A long one shows its start until it is asked for. */
export function Text({ text, isCode }: { text: string; isCode?: boolean }): VNode {
  const [isWhole, setWhole] = useState(false);
  const isCut = !isWhole && text.length > FIRST_CHARACTERS;

  return (
    <div class={isCode ? 'text code' : 'text'}>
      {isCut ? `${text.slice(0, FIRST_CHARACTERS)}… ` : text}
      {isCut && (
        <button type="button" class="link" onClick={() => setWhole(true)}>
          Show all {formatCount(text.length, 'character')}
        </button>
      )}
    </div>
  );
}

/** JSON laid out for reading: fields as rows, and texts with their own line breaks. */
export function Value({ value, depth = 0 }: { value: unknown; depth?: number }): VNode {
  const [limit, setLimit] = useState(FIRST_ITEMS);
  if (typeof value === 'string' && value !== '') return <Text text={value} />;

  const fields = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  if (fields.length === 0 || depth >= MAX_DEPTH) {
    return <Text text={JSON.stringify(value, null, 2) ?? 'nothing'} isCode />;
  }

  return (
    <>
      <dl class={Array.isArray(value) ? 'value is-list' : 'value'}>
        {fields.slice(0, limit).map(([key, item]) => (
          <div key={key} class={isNested(item) ? 'is-nested' : undefined}>
            <dt>{key}</dt>
            <dd>
              <Value value={item} depth={depth + 1} />
            </dd>
          </div>
        ))}
      </dl>
      {fields.length > limit && (
        <button type="button" class="link" onClick={() => setLimit(limit + MORE_ITEMS)}>
          Show more of {formatCount(fields.length)}
        </button>
      )}
    </>
  );
}

function isNested(value: unknown): boolean {
  if (typeof value === 'string') return value.length > 120 || value.includes('\n');
  return typeof value === 'object' && value !== null && Object.keys(value).length > 0;
}
