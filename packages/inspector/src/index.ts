export { type Inspector, type InspectorOptions, startInspector } from './server/start-inspector.ts';
export { readRunTree } from './tree/read-run-tree.ts';
export type { RunNode, RunSummary } from './tree/run-tree.ts';
export { summarizeRun } from './tree/summarize-run.ts';
