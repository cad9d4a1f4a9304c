import {
  convertToModelMessages,
  type ModelMessage,
  safeValidateUIMessages,
  type ToolSet,
  type UIMessage,
  validateModelMessages,
} from 'ai';
import { InvalidInputError } from '../errors/invalid-input-error.ts';
import { repairHistory } from './repair-history.ts';

/** What an agent can be given. */
export type AgentInput = string | readonly ModelMessage[] | readonly UIMessage[];

/** Turns any input into a valid list of messages. This is the one place where input is checked. */
export async function readInput(input: unknown, tools?: ToolSet): Promise<ModelMessage[]> {
  if (typeof input !== 'string' && !Array.isArray(input)) {
    throw new InvalidInputError(
      'The input must be a string, an array of ModelMessage or an array of UIMessage, not ' +
        `${input === null ? 'null' : typeof input}.`,
    );
  }

  const messages = repairHistory(await toMessages(input, tools));
  if (messages.every(({ role }) => role === 'system')) {
    throw new InvalidInputError('The input is empty. Give some text, or a message that has some.');
  }
  return messages;
}

/** Refuses messages of the wrong shape. Faults of order and pairing are repaired, not refused. */
export function checkMessages(messages: readonly ModelMessage[], what: string): void {
  const fault = validateModelMessages({ messages }).issues.find(
    ({ code }) => code === 'invalid-schema',
  );
  if (fault) {
    const where = fault.messageIndex === undefined ? '' : ` at index ${fault.messageIndex}`;
    throw new InvalidInputError(`${what} has a malformed message${where}: ${fault.message}`);
  }
}

/** What the user wrote in some messages. */
export function userText(messages: readonly ModelMessage[]): string {
  return messages
    .filter(({ role }) => role === 'user')
    .map((message) => textOf(message, '\n'))
    .join('\n');
}

/** The text parts of a message, joined. */
export function textOf(message: ModelMessage | undefined, separator = ''): string {
  if (typeof message?.content !== 'object') return message?.content ?? '';
  return message.content.flatMap((part) => (part.type === 'text' ? part.text : [])).join(separator);
}

async function toMessages(
  input: string | ModelMessage[],
  tools?: ToolSet,
): Promise<ModelMessage[]> {
  if (typeof input === 'string') return [{ role: 'user', content: input }];

  if (!input.some((message) => 'parts' in Object(message))) {
    checkMessages(input, 'The input');
    return input;
  }

  const checked = await safeValidateUIMessages({
    messages: input.map((message) => ({ id: '', ...message })),
  });
  if (!checked.success) {
    throw new InvalidInputError(
      'The input has a malformed UI message: each needs a role and an array of valid parts.',
      { cause: checked.error },
    );
  }
  return await convertToModelMessages(checked.data, { tools });
}
