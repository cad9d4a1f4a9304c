import { fieldOf } from '@retinue/store/internal';
import { tell, terminalText } from '../terminal/terminal-text.ts';
import { type Explain, onToolError, type ToolError } from './explain-error.ts';
import { withoutVersions } from './module-versions.ts';

/** Prints an error of a run or a request on stderr, and then its stack. */
export function logError(explain: Explain, error: unknown, runId: string | undefined): void {
  tell(`retinue: ${runId === undefined ? '' : `run ${runId}: `}${explain(error)}`);
  const frames = String(fieldOf(error, 'stack')).match(/^ +at .*/gm) ?? [];
  for (const frame of frames) process.stderr.write(`${terminalText(withoutVersions(frame))}\n`);
}

/** Prints what a tool threw on stderr. */
export function logToolError(explain: Explain, { error, runId, toolName }: ToolError): void {
  tell(`retinue: run ${runId}: ${toolName} failed: ${explain(error)}`);
}

/** Prints what tools throw from now on, unless the module handles errors itself. */
export function logToolErrors(team: { explain: Explain; logsErrors: boolean }): void {
  if (team.logsErrors) onToolError((thrown) => logToolError(team.explain, thrown));
}
