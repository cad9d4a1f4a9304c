import type { RunNode } from '../../tree/run-tree.ts';

/** A node as a line of the timeline. */
export interface Row {
  node: RunNode;
  parent: RunNode | undefined;
  level: number;
  /** Its place among the siblings that are shown, from 1, and their number. */
  position: number;
  siblings: number;
  /** Absent if nothing below it can be shown. */
  isOpen: boolean | undefined;
}

/** The lines of a tree. With `matches`, only the nodes that match and those that lead to them. */
export function visibleRows(
  root: RunNode,
  closed: ReadonlySet<string>,
  matches?: (node: RunNode) => boolean,
): Row[] {
  const kept = new Set<RunNode>();
  const mark = (node: RunNode): boolean => {
    const isKept = node.children.filter(mark).length > 0 || !matches || matches(node);
    if (isKept) kept.add(node);
    return isKept;
  };

  const rows: Row[] = [];
  const add = (nodes: RunNode[], parent: RunNode | undefined, level: number): void => {
    for (const [index, node] of nodes.entries()) {
      const children = node.children.filter((child) => kept.has(child));
      const isOpen = children.length > 0 ? !closed.has(node.path) : undefined;
      rows.push({ node, parent, level, position: index + 1, siblings: nodes.length, isOpen });
      if (isOpen) add(children, node, level + 1);
    }
  };

  if (mark(root)) add([root], undefined, 1);
  return rows;
}

/** The nodes from the root down to a path, or none if it is not there. */
export function trailTo(node: RunNode, path: string | undefined): RunNode[] {
  if (path === undefined) return [];
  if (node.path === path) return [node];

  for (const child of node.children) {
    const trail = trailTo(child, path);
    if (trail.length > 0) return [node, ...trail];
  }
  return [];
}
