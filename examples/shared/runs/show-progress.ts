import type { RunEvent } from 'retinue/agent';
import { terminalLine } from '../text/terminal-text.ts';

/**
 * A listener that writes the run's tree to stderr as it grows, a line for each event. Agents that
 * run more than once are numbered, since the lines of parallel ones interleave.
 */
export function showProgress(): (event: RunEvent) => void {
  const labels = new Map<string, string>();
  const calls = new Map<string, number>();

  const labelAt = (path: string): string =>
    labels.get(path) ?? (path.includes('/') ? labelAt(path.slice(0, path.lastIndexOf('/'))) : path);

  return (event) => {
    if (event.type === 'run-start') {
      const count = (calls.get(event.agent) ?? 0) + 1;
      calls.set(event.agent, count);
      labels.set(event.path, count > 1 ? `${event.agent} ${count}` : event.agent);
    }

    const line = describe(event, labelAt(event.path));
    if (line) process.stderr.write(`${'  '.repeat(event.depth)}${terminalLine(line, 110)}\n`);
  };
}

function describe(event: RunEvent, label: string): string | false {
  switch (event.type) {
    case 'run-start':
      return event.kind === 'agent' && `▸ ${label}`;
    case 'run-end':
      return event.kind === 'agent' && `${event.status === 'completed' ? '✓' : '✗'} ${label}`;
    case 'tool-call':
      return `· ${label} calls ${event.toolName} ${argumentsOf(event.input)}`;
    case 'tool-result':
      return event.status !== 'ok' && `! ${label}: ${event.toolName}: ${argumentsOf(event.output)}`;
    case 'model-error':
      return event.error.name !== 'AbortError' && `! ${label}: ${event.error.message}`;
    case 'handoff':
      return `→ ${event.agent} hands over to ${event.to}`;
    default:
      return false;
  }
}

function argumentsOf(input: unknown): string {
  const values = typeof input === 'object' && input !== null ? Object.values(input) : [input];

  return values.map((value) => JSON.stringify(value)).join(', ');
}
