// How a run's cost grows with its output, and a process's memory with its runs.
import { comparisons } from '../report.ts';
import { heapOverRuns } from './heap-over-runs.ts';
import { streamedOutput } from './streamed-output.ts';

// The heap comes first: what other work left behind could hide a leak as it is freed.
console.log(comparisons([await heapOverRuns(), await streamedOutput()]));
