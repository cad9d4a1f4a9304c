import type { VNode } from 'preact';
import type { Status } from '../../tree/run-tree.ts';
import { Icon } from './icon.tsx';

/** A status, as a shape, a colour and a word. */
export function StatusMark({ status }: { status: Status }): VNode {
  return (
    <span class={`status is-${status}`}>
      <Icon name={status} />
      <span>{`${status.charAt(0).toUpperCase()}${status.slice(1)}`}</span>
    </span>
  );
}
