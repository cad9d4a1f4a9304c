import type { ModelMessage, ToolResultPart } from 'ai';

type ContentPart = Exclude<ModelMessage['content'], string>[number];
type OutputPart = Extract<ToolResultPart['output'], { type: 'content' }>['value'][number];

/** What a model reads of a message: pieces of text, and the files that are not text. */
export interface MessageText {
  texts: string[];
  attachments: { mediaType: string; bytes: number }[];
}

/** Separates the text of a message from its attachments. */
export function messageText({ content }: ModelMessage): MessageText {
  const found: MessageText = { texts: [], attachments: [] };

  if (typeof content === 'string') found.texts.push(content);
  else for (const part of content) addPart(found, part);

  return found;
}

function addPart(found: MessageText, part: ContentPart | OutputPart): void {
  switch (part.type) {
    case 'text':
    case 'reasoning':
      found.texts.push(part.text);
      return;

    case 'tool-call':
      found.texts.push(`Call ${part.toolName}:`, toText(part.input));
      return;

    case 'tool-result': {
      const { output } = part;
      found.texts.push(`Result of ${part.toolName}:`);

      if (output.type === 'content') for (const item of output.value) addPart(found, item);
      else found.texts.push(toText('value' in output ? output.value : output.reason));
      return;
    }

    case 'tool-approval-request':
    case 'tool-approval-response':
    case 'custom':
      return;

    default:
      addFile(found, part);
  }
}

function addFile(
  found: MessageText,
  part: { type: string; mediaType?: string; data?: unknown },
): void {
  const mediaType = part.mediaType ?? (part.type.startsWith('image') ? 'image' : 'file');
  let { data } = part;

  if (typeof data === 'object' && data !== null) {
    if ('text' in data) {
      found.texts.push(toText(data.text));
      return;
    }
    if ('data' in data) data = data.data;
  }

  found.attachments.push({ mediaType, bytes: sizeOf(data) });
}

/** The size of inline data. That of a link or a provider's file is unknown, and given as 0. */
function sizeOf(data: unknown): number {
  if (typeof data === 'string') return /^https?:/.test(data) ? 0 : (data.length * 3) / 4;

  return ArrayBuffer.isView(data) || data instanceof ArrayBuffer ? data.byteLength : 0;
}

function toText(value: unknown): string {
  if (typeof value === 'string') return value;

  return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? String(item) : item)) ?? '';
}
