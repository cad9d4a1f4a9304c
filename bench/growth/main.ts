// How a run's cost grows with its output, and a process's memory with its runs.
import { comparisons } from '../report.ts';
import { heapOverRuns } from './heap-over-runs.ts';
import { streamedOutput } from './streamed-output.ts';

console.log(comparisons([await streamedOutput(), await heapOverRuns()]));
