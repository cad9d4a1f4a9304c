import { type ModelMessage, validateModelMessages } from 'ai';
import { describeValue, InvalidContextError } from '../errors/invalid-context-error.ts';

/**
 * Throws unless each value has the shape of an AI SDK model message. How they follow each other
 * is not judged: a tool's result may be appended long after its call.
 */
export function checkMessages(messages: readonly unknown[]): ModelMessage[] {
  // The validator takes untrusted values, although its type says otherwise.
  const candidates = messages as ModelMessage[];

  for (const [index, message] of candidates.entries()) {
    const argument = `messages[${index}]`;

    if (typeof message !== 'object' || message === null) {
      throw new InvalidContextError(
        argument,
        `must be a message such as { role: 'user', content: 'Hi' }, but is ${describeValue(message)}.`,
      );
    }
    if (!Object.hasOwn(message, 'content') && Object.hasOwn(message, 'parts')) {
      throw new InvalidContextError(
        argument,
        'is a UI message. Convert it with convertToModelMessages() from "ai".',
      );
    }

    const { issues } = validateModelMessages({ messages: [message] });
    const issue = issues.find(({ code }) => code === 'invalid-schema');
    if (issue) {
      const detail = issue.message.replace(' at index 0', '');

      throw new InvalidContextError(argument, `is not an AI SDK model message. ${detail}`);
    }
  }

  return candidates;
}
