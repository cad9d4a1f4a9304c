import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { formatDuration } from '../display/format.ts';
import { StepRow } from './step-row.tsx';
import type { Row } from './visible-rows.ts';

/** The same as `--row` in the styles. */
const ROW_HEIGHT = 30;
/** Rows are drawn in blocks: the one in view, and enough around it to fill any window. */
const BLOCK = 40;
const PAGE = 15;

interface Props {
  rows: readonly Row[];
  totalMs: number;
  selected: string;
  onSelect(path: string): void;
  onToggle(path: string): void;
}

/** The rows of a timeline. Only those near the view are drawn, however many there are. */
export function StepTree({ rows, totalMs, selected, onSelect, onToggle }: Props): VNode {
  const tree = useRef<HTMLDivElement>(null);
  const [block, setBlock] = useState(0);
  const current = rows.findIndex(({ node }) => node.path === selected);

  const first = Math.max(0, Math.min(block * BLOCK, rows.length) - BLOCK);
  const drawn = rows.slice(first, first + 3 * BLOCK + Math.ceil(innerHeight / ROW_HEIGHT));

  useLayoutEffect(() => {
    const view = tree.current;
    if (!view || current === -1) return;
    // The row of headings stays in view, and takes the room of one row.
    const top = current * ROW_HEIGHT;
    view.scrollTop = Math.min(
      top,
      Math.max(view.scrollTop, top + 2 * ROW_HEIGHT - view.clientHeight),
    );
  }, [selected]);

  function onKeyDown(event: KeyboardEvent): void {
    const { node, parent, isOpen } = rows[current] ?? {};
    const go = (index: number): void => {
      const row = rows[Math.max(0, Math.min(rows.length - 1, index))];
      if (row) onSelect(row.node.path);
    };
    const toggle = (): unknown => node && isOpen !== undefined && onToggle(node.path);

    const move = {
      ArrowDown: () => go(current + 1),
      ArrowUp: () => go(current - 1),
      PageDown: () => go(current + PAGE),
      PageUp: () => go(current - PAGE),
      Home: () => go(0),
      End: () => go(rows.length),
      ArrowRight: () => (isOpen ? go(current + 1) : toggle()),
      ArrowLeft: () => (isOpen ? toggle() : parent && onSelect(parent.path)),
      Enter: toggle,
    }[event.key];

    if (!move || event.altKey || event.metaKey || event.ctrlKey) return;
    event.preventDefault();
    move();
  }

  const isCurrentDrawn = current >= first && current < first + drawn.length;
  return (
    <div
      ref={tree}
      class="tree"
      role="tree"
      aria-label="Steps"
      aria-activedescendant={isCurrentDrawn ? `row-${current}` : undefined}
      tabIndex={0}
      onKeyDown={onKeyDown}
      onScroll={(event) => setBlock(Math.floor(event.currentTarget.scrollTop / ROW_HEIGHT / BLOCK))}
    >
      <div class="row columns" aria-hidden="true">
        <span>Step</span>
        <span class="track">
          <span>0</span>
          <span>{formatDuration(totalMs)}</span>
        </span>
        <span class="number">Time</span>
        <span class="number tokens">Tokens</span>
        <span class="number">Cost</span>
      </div>

      <div
        style={{ height: `${rows.length * ROW_HEIGHT}px`, paddingTop: `${first * ROW_HEIGHT}px` }}
      >
        {drawn.map((row, index) => (
          <StepRow
            key={row.node.path}
            id={`row-${first + index}`}
            row={row}
            totalMs={totalMs}
            isSelected={first + index === current}
            onSelect={onSelect}
            onToggle={onToggle}
          />
        ))}
      </div>
    </div>
  );
}
