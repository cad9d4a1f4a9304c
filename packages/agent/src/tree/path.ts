import { fingerprint } from './fingerprint.ts';

const MAX_SEGMENT = 64;

/** A name as part of a path. One that needs changing to fit there stays distinct by its hash. */
export function segment(name: string): string {
  const plain = name.replace(/[^\p{L}\p{N}_.-]/gu, '_');
  if (plain === name && name !== '' && name.length <= MAX_SEGMENT) return name;
  return `${[...plain].slice(0, MAX_SEGMENT).join('')}~${fingerprint(name).slice(0, 6)}`;
}

/** The path of a conversation's model call. `number` starts at 1. */
export function turnPath(conversation: string, number: number): string {
  return `${conversation}/${number}`;
}

/** The path of a tool call, by its place in the reply, since providers' ids are not unique. */
export function callPath(turn: string, index: number, toolName: string): string {
  return `${turn}/${index}:${segment(toolName)}`;
}

/** Whether `path` is `ancestor` or lies below it. */
export function isWithin(path: string, ancestor: string): boolean {
  return path === ancestor || path.startsWith(`${ancestor}/`);
}

/** The path at which the tool call or step at `path` asks for approval. */
export function approvalPath(path: string): string {
  return `${path}/approval`;
}

/** A key for one place in one run: the same in every process, and in every release. */
export function keyOf(runId: string, path: string): string {
  return fingerprint(`${runId}\n${path}`);
}
