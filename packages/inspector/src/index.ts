export { type Inspector, type InspectorOptions, startInspector } from './server/start-inspector.ts';
export { readRunTree } from './tree/read-run-tree.ts';
export type { FailedTry, RunNode, RunSummary, RunTree, Status, Totals } from './tree/run-tree.ts';
export { summarizeRun } from './tree/summarize-run.ts';
