import type { StreamEvent } from '@retinue/runtime';
import { count, dollars } from '../terminal/figures.ts';
import { tell, terminalText } from '../terminal/terminal-text.ts';

/**
 * A listener that prints a run's answer on stdout, and what leads up to it on stderr. Keep it for
 * the whole run: a resume reports each unfinished call again, and it prints a call only once.
 * `toolErrors` has fuller messages for the calls that threw, by path.
 */
export function narrate(toolErrors: ReadonlyMap<string, string>): (event: StreamEvent) => void {
  const printedCalls = new Set<string>();
  let isMidLine = false;

  const endLine = (): void => {
    if (isMidLine) process.stdout.write('\n');
    isMidLine = false;
  };

  return (event) => {
    if (event.type === 'text-delta' && event.depth === 0) {
      process.stdout.write(terminalText(event.text));
      isMidLine = !event.text.endsWith('\n');
      return;
    }

    if (event.type === 'tool-call') {
      const call = `${event.path} ${event.toolCallId}`;
      if (printedCalls.has(call)) return;
      printedCalls.add(call);
    }

    const note = noteOf(event, toolErrors.get(event.path));
    if (note === undefined) return;
    endLine();
    tell(`· ${note}`);
  };
}

function noteOf(event: StreamEvent, thrown: string | undefined): string | undefined {
  if (event.type === 'tool-call') return `${event.agent} calls ${event.toolName}`;
  if (event.type === 'tool-result' && event.status !== 'ok') {
    const { toolName, status, output } = event;
    const reason = thrown ?? (typeof output === 'string' ? output : JSON.stringify(output));
    return `${toolName} ${status === 'denied' ? 'was denied' : 'failed'}${reason ? `: ${reason}` : ''}`;
  }
  if (event.type === 'handoff') return `${event.to} takes over`;
  if (event.depth > 0) return undefined;

  if (event.type === 'discard') return 'That answer was discarded';
  if (event.type !== 'run-end') return undefined;
  const cost = event.costUsd === undefined ? '' : `, ${dollars(event.costUsd)}`;
  return `${count(event.usage.totalTokens ?? 0)} tokens${cost}`;
}
