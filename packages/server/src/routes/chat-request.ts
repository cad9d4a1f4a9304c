import { responsesIn } from '@retinue/agent/internal';
import type { Answers } from '@retinue/runtime';
import type { UserModelMessage } from 'ai';
import type { Rewrite } from '../chat/branch-point.ts';
import { badRequest } from '../http/http-error.ts';
import { isRecord } from '../http/read-body.ts';
import { type Call, checkId, otherFields } from './call.ts';
import { readUserMessage } from './read-user-message.ts';

const CHAT_FIELDS = ['id', 'messages', 'message', 'trigger', 'messageId'];

/** What a chat client asks for. Of the history that it sends, only ids are read. */
export type ChatRequest = { chatId: string } & (
  | {
      type: 'message';
      message: UserModelMessage;
      messageId?: string;
      /** The app's own metadata. It is returned when the chat is reloaded, and no model sees it. */
      metadata: unknown;
      /** A client that sends only `{ id, message }` does not say whether the message is new. */
      intent: 'add' | 'rewrite' | 'unknown';
      rewrite: Rewrite;
      body: Record<string, unknown>;
    }
  | {
      type: 'answers';
      /** The assistant's message, with the client's approvals and tool outputs. */
      reply: object;
      /** Those of the body's `answers`, by pending id. */
      answers: Answers;
      messageId: unknown;
    }
);

/** Reads the body that `DefaultChatTransport` sends, or one with only the last `message`. */
export function readChatRequest(body: Record<string, unknown>, call: Call): ChatRequest {
  const chatId = checkId(body.id, 'The chat\'s "id"');
  const messages = body.message === undefined ? (body.messages ?? []) : [body.message];
  if (!Array.isArray(messages) || !messages.every(isRecord)) {
    throw badRequest('"messages" must be an array of UI messages.');
  }

  const last = messages.at(-1);
  const isRegenerating = body.trigger === 'regenerate-message';
  if (last?.role === 'user') {
    const message = readUserMessage(last, call);
    const messageId = last.id ? checkId(last.id, 'A message\'s "id"') : undefined;
    const isEditing = messageId !== undefined && body.messageId === messageId;
    const rewrite = {
      ids: [messageId, body.messageId],
      earlierIds: messages.slice(0, -1).map(({ id }) => id),
      ...(isRegenerating && { message }),
    };
    const otherwise = body.trigger === undefined || body.message ? 'unknown' : 'add';
    return {
      type: 'message',
      chatId,
      message,
      messageId,
      metadata: last.metadata,
      intent: isRegenerating || isEditing ? 'rewrite' : otherwise,
      rewrite,
      body: otherFields(body, CHAT_FIELDS),
    };
  }

  const answered = messages.find(({ id }) => id && id === body.messageId) ?? last;
  const reply = { role: 'assistant', parts: answeringParts(answered) };
  const answers = isRecord(body.answers) ? body.answers : {};
  if (responsesIn(reply) || Object.keys(answers).length > 0) {
    return { type: 'answers', chatId, reply, answers, messageId: answered?.id ?? body.messageId };
  }
  if (body.answers != null) throw badRequest('"answers" must be { <pending id>: <answer> }.');
  throw badRequest(
    '"messages" must end with a user\'s message, or with responses to approvals or tool calls.',
  );
}

/** The parts that may hold answers. A run has gone on from the outputs before its last step. */
function answeringParts(message: Record<string, unknown> | undefined): unknown[] {
  const parts = Array.isArray(message?.parts) ? message.parts.filter(isRecord) : [];
  const lastStep = parts.findLastIndex(({ type }) => type === 'step-start');
  return parts.filter(({ state }, index) => index > lastStep || state === 'approval-responded');
}
