import { subscribe } from 'node:diagnostics_channel';
import { describeError } from '@retinue/runtime';
import { causesOf } from '../terminal/causes-of.ts';
import { placeOf } from './place-of.ts';

const MAX_CAUSES = 10;

/** Gives an error's message with what helps to fix it. It adds nothing if the user's code had no part. */
export type Explain = (error: unknown, message?: string) => string;

/** What a tool threw. The run goes on, and its model reads the message. */
export interface ToolError {
  error: unknown;
  runId: string;
  path: string;
  toolName: string;
}

/**
 * Puts the file and line of the user's code before a message. `contextAdvice` says how to give runs
 * a context, if they have none.
 */
export function explainer(contextAdvice: string | undefined): Explain {
  return (error, message = describeError(error).message) => {
    // A flow's error has that of its step as its cause.
    const source = causesOf(error, MAX_CAUSES).find((it) => placeOf(it) !== undefined);
    if (source === undefined) return message;

    const placed = `${placeOf(source)}: ${message}`;
    const { name, message: reason } = describeError(source);
    const mayLackContext = name === 'TypeError' && /\bundefined\b/.test(reason);
    if (!mayLackContext || contextAdvice === undefined) return placed;
    return `${placed}${placed.endsWith('.') ? '' : '.'} If this code reads the context, ${contextAdvice}`;
  };
}

/** Calls `listener` whenever the user's own code throws in a tool, before the tool's result. */
export function onToolError(listener: (thrown: ToolError) => void): void {
  subscribe('retinue:tool-error', (published) => {
    // The agent's loop publishes nothing else here.
    const thrown = published as ToolError;
    if (causesOf(thrown.error, MAX_CAUSES).some(placeOf)) listener(thrown);
  });
}
