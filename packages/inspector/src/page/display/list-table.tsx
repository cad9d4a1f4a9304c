import type { VNode } from 'preact';
import type { Status } from '../../tree/run-tree.ts';
import { formatCost, formatMoment, formatTokens, formatWhen } from './format.ts';
import { StatusMark } from './status-mark.tsx';

/** A run or a chat in a list. */
export interface ListRow {
  href: string;
  title: string;
  /** Short facts below the title. */
  notes: (string | undefined)[];
  status: Status | undefined;
  tokens: number | undefined;
  costUsd: number | null | undefined;
  time: number;
}

/** The table of runs, and of chats. */
export function ListTable(props: { what: string; when: string; rows: readonly ListRow[] }): VNode {
  return (
    <table class="list">
      <thead>
        <tr>
          <th>{props.what}</th>
          <th class="state">Status</th>
          <th class="number tokens">Tokens</th>
          <th class="number">Cost</th>
          <th class="number when">{props.when}</th>
        </tr>
      </thead>
      <tbody>
        {props.rows.map(({ href, title, notes, status, tokens, costUsd, time }) => (
          <tr key={href}>
            <td>
              <a class="row-link" href={href}>
                {title}
              </a>
              <span class="notes">{notes.filter(Boolean).join(' · ')}</span>
            </td>
            <td class="state">{status && <StatusMark status={status} />}</td>
            <td class="number tokens">{formatTokens(tokens)}</td>
            <td class="number">{tokens ? formatCost(costUsd) : '–'}</td>
            <td class="number when" title={formatMoment(time)}>
              {formatWhen(time)}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
