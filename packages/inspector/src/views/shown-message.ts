import type { ModelMessage } from 'ai';
import { plainJson } from '../tree/plain-json.ts';

/** A part of a message, ready to show. */
export type ShownPart =
  | { type: 'text' | 'reasoning'; text: string }
  | {
      type: 'call' | 'result' | 'error' | 'denied' | 'other';
      name: string;
      value: unknown;
      callId?: string;
    };

/** A message, ready to show. */
export interface ShownMessage {
  role: ModelMessage['role'];
  parts: ShownPart[];
}

type Part = Exclude<ModelMessage['content'], string>[number];

const MAX_FILE_TEXT = 300;

/** A message without its providers' metadata and custom parts, and with its files described. */
export function shownMessage({ role, content }: ModelMessage): ShownMessage {
  const parts: Part[] = typeof content === 'string' ? [{ type: 'text', text: content }] : content;
  const shown = parts.filter(isContent).map(shownPart);
  return { role, parts: shown.filter((part) => !('text' in part) || part.text) };
}

/** A custom part is a provider's note to itself. Only the raw JSON has it. */
function isContent({ type }: { type: string }): boolean {
  return type !== 'custom';
}

function shownPart(part: Part): ShownPart {
  if (part.type === 'text' || part.type === 'reasoning')
    return { type: part.type, text: part.text };
  if (part.type === 'tool-call') {
    return {
      type: 'call',
      name: part.toolName,
      value: plainJson(part.input),
      callId: part.toolCallId,
    };
  }

  if (part.type === 'tool-result') {
    const { output, toolName: name, toolCallId: callId } = part;
    if (output.type === 'execution-denied')
      return { type: 'denied', name, value: output.reason, callId };
    const value =
      output.type === 'content'
        ? withoutFiles(output.value.filter(isContent))
        : plainJson(output.value);
    return { type: output.type.startsWith('error') ? 'error' : 'result', name, value, callId };
  }

  const { type, ...fields } = part;
  return { type: 'other', name: type, value: withoutFiles(fields) };
}

/** Base64 tells a reader nothing but its length. */
function withoutFiles(value: unknown): unknown {
  const isFile = (key: string, item: unknown): item is string =>
    (key === 'data' || key === 'image') && typeof item === 'string' && item.length > MAX_FILE_TEXT;

  return JSON.parse(JSON.stringify(plainJson(value)), (key, item) =>
    isFile(key, item) ? `${item.slice(0, 40)}… (${item.length} characters)` : item,
  );
}
