import { isDeepEqualData, parsePartialJson } from 'ai';
import type { Definition } from '../agent/definition.ts';
import type { RunResult } from '../loop/run-result.ts';
import { needsWrapping } from '../output/output-format.ts';
import { isWrapper } from '../output/read-output.ts';
import { toSchema } from '../schema/validate.ts';
import type { EventLog } from './event-log.ts';

/** Parsing only when the text has grown by this share keeps the work linear in its length. */
const GROWTH = 1 / 16;

/** The output of the agent that holds the conversation, as it grows. */
export async function* partialOutputs(
  log: EventLog,
  first: Definition,
  result: Promise<RunResult>,
): AsyncGenerator<unknown> {
  let text = '';
  let parsedLength = 0;
  let last: unknown;

  for await (const event of log.read((it) => (it.depth === log.depth ? it : undefined))) {
    if (event.type === 'model-start') [text, parsedLength] = ['', 0];
    if (!log.isSpoken(event)) continue;

    text += event.text;
    if (text.length < parsedLength * (1 + GROWTH)) continue;
    parsedLength = text.length;

    const value = await parse(
      text,
      first.team.find(({ name }) => name === event.agent),
    );
    if (value === undefined || isDeepEqualData(value, last)) continue;
    last = value;
    yield value;
  }

  const { output } = await result;
  if (output !== undefined && !isDeepEqualData(output, last)) yield output;
}

async function parse(text: string, agent: Definition | undefined): Promise<unknown> {
  if (!agent?.config.output) return undefined;

  // Prose beside a tool call is not an output, even if it has a bracket somewhere.
  const json = text.replace(/^\s*(```[a-z]*\s*)?/i, '');
  if (!/^[[{]/.test(json)) return undefined;

  const { value } = await parsePartialJson(json);
  const schema = await toSchema(agent.config.output).jsonSchema;
  if (!needsWrapping(schema)) return value;
  if (isWrapper(value)) return value.value;
  return isDeepEqualData(value, {}) ? undefined : value;
}
