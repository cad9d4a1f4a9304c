import type { VNode } from 'preact';
import type { RunNode } from '../../tree/run-tree.ts';
import { formatCost, formatCount, formatTokens } from '../display/format.ts';

type Share = Pick<RunNode['totals'], 'calls' | 'tokens' | 'costUsd'>;

/** Which agent used what, below a node where more than one did. */
export function Spending({ node }: { node: RunNode }): VNode | null {
  const shares = new Map<string, Share>();

  const add = ({ kind, agent, totals, children }: RunNode): void => {
    for (const child of children) add(child);
    if (kind !== 'model') return;

    const { calls, tokens, costUsd } = shares.get(agent) ?? { calls: 0, tokens: 0, costUsd: 0 };
    shares.set(agent, {
      calls: calls + totals.calls,
      tokens: tokens + totals.tokens,
      costUsd: costUsd === null || totals.costUsd === null ? null : costUsd + totals.costUsd,
    });
  };
  add(node);
  if (shares.size < 2) return null;

  return (
    <section>
      <h3>By agent</h3>
      <table class="spending">
        <tbody>
          {[...shares].map(([agent, { calls, tokens, costUsd }]) => (
            <tr key={agent}>
              <th scope="row">{agent}</th>
              <td class="number">{formatCount(calls, 'call')}</td>
              <td class="number">{formatTokens(tokens)} tokens</td>
              <td class="number">{formatCost(costUsd)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
