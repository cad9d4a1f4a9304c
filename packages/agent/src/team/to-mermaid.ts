import type { AnyAgent } from '../agent/agent.ts';
import { definitionOf } from '../agent/definition.ts';
import { teamGraph } from './team-graph.ts';

/**
 * An agent's team as a Mermaid flowchart. A solid arrow is a handoff; a dotted one is a delegation,
 * labelled with its tool. It shows what `handoffs`, `toTool()` and `asTool()` declare.
 */
export function toMermaid(agent: AnyAgent): string {
  const { members, links } = teamGraph(definitionOf(agent, 'The argument of toMermaid()'));

  const nodes = members.map(({ kind, name }, index) =>
    kind === 'agent' ? `n${index}[${label(name)}]` : `n${index}[[${label(name)}]]`,
  );
  const arrows = links.map(({ from, to, kind, tool }) =>
    kind === 'handoff' ? `n${from} -->|handoff| n${to}` : `n${from} -.->|${label(tool)}| n${to}`,
  );
  return ['flowchart LR', ...nodes, ...new Set(arrows)].join('\n  ');
}

/** Text that Mermaid reads as neither syntax, HTML nor Markdown. */
function label(text: string): string {
  const marks = /[^\p{L}\p{M}\p{N} _.,'-]|(?<![\p{L}\p{N}_])_+|_+(?![\p{L}\p{N}_])/gu;
  const entity = (character: string): string => `#${character.codePointAt(0)};`;
  return `"${text.replace(/\s+/g, ' ').replace(marks, (found) => [...found].map(entity).join(''))}"`;
}
