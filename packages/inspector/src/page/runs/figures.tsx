import type { VNode } from 'preact';
import type { RunNode } from '../../tree/run-tree.ts';
import { formatCost, formatCount, formatDuration } from '../display/format.ts';

/** The time, tokens and cost of a node with all below it. */
export function Figures({ node, more }: { node: RunNode; more?: Record<string, string> }): VNode {
  const { calls, inputTokens, outputTokens, costUsd, estimated } = node.totals;
  const about = estimated ? '≈ ' : '';

  const figures = {
    Time: formatDuration(node.durationMs),
    ...more,
    ...(calls > 0 && {
      'Tokens in': about + formatCount(inputTokens),
      'Tokens out': about + formatCount(outputTokens),
      Cost: (costUsd === null ? '' : about) + formatCost(costUsd),
    }),
  };

  return (
    <dl class="figures">
      {Object.entries(figures).map(([title, figure]) => (
        <div key={title}>
          <dt>{title}</dt>
          <dd>{figure}</dd>
        </div>
      ))}
    </dl>
  );
}
