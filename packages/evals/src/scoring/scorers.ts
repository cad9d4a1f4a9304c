import { ConfigurationError } from '@retinue/agent';
import { isRecord } from '../cases/json.ts';
import { differenceOf } from './difference.ts';
import { lacksOutput, NO_OUTPUT, produced, resultOf, stepsOf } from './produced.ts';
import type { Scorer } from './scorer.ts';

/** A string in JSON, with the colon after it if it is the name of a field. */
const JSON_STRING = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?/g;

/**
 * Passes if the output is the case's `expected`. Text is trimmed, and the order of keys is ignored.
 * For a flow, `expected` has the results of some steps by key, or is the result of the last step.
 */
export function equals(): Scorer {
  return (given) => {
    const expected = needed(given.expected, 'equals()');
    const reason = lacksOutput(given) ? NO_OUTPUT.reason : mismatchOf(given, expected);
    return reason === undefined || { score: 0, reason };
  };
}

function mismatchOf(given: Parameters<Scorer>[0], expected: unknown): string | undefined {
  const steps = stepsOf(given);
  if (!steps) return differenceOf(given.output, expected, 'output');

  const last = steps.at(-1);
  if (last === undefined) return 'No step of the flow ran.';

  const differenceAt = ([key, value]: [string, unknown]): string | undefined =>
    differenceOf(resultOf(given, key, value), value, `output.${key}`);
  const ofLast = differenceAt([last, expected]);
  const namesSteps = isRecord(expected) && steps.some((key) => Object.hasOwn(expected, key));
  if (ofLast === undefined || !namesSteps) return ofLast;

  return Object.entries(expected)
    .map(differenceAt)
    .find((reason) => reason !== undefined);
}

/**
 * Passes if the output holds every text, in any letter case. The default is the case's `expected`.
 * The names of fields are not searched, nor is a flow's input.
 */
export function contains(...texts: string[]): Scorer {
  const fold = (text: string): string => text.normalize().toLowerCase();

  return (given) => {
    const all = wanted(texts, given.expected, 'contains()');
    if (lacksOutput(given)) return NO_OUTPUT;

    const written = textsOf(produced(given));
    const [whole, said] = [fold(written.join('\n')), fold(written.map(withoutNames).join('\n'))];
    // A text such as `"type": "module"` asks for JSON as it was written.
    const missing = all.filter(
      (text) => !(text.includes('":') ? whole : said).includes(fold(text)),
    );
    return missing.length === 0 || { score: 0, reason: `The output lacks ${quoted(missing)}.` };
  };
}

/** Passes if each tool was called, anywhere in the tree. The default is the case's `expected`. */
export function calledTools(...names: string[]): Scorer {
  return ({ run, expected }) => {
    const called = new Set(run.toolCalls.map(({ toolName }) => toolName));
    const missing = wanted(names, expected, 'calledTools()').filter((name) => !called.has(name));
    return missing.length === 0 || { score: 0, reason: `The run never called ${quoted(missing)}.` };
  };
}

/**
 * Passes if one of these agents gave the answer, or was active when the run paused. The default is
 * the case's `expected`.
 */
export function answeredBy(
  ...names: string[]
): Scorer<unknown, unknown, unknown, { agent: string }> {
  return ({ run, expected }) =>
    wanted(names, expected, 'answeredBy()').includes(run.agent) || {
      score: 0,
      reason: `"${run.agent}" answered.`,
    };
}

/** The values in an output, as text. Its keys are not part of what was said. */
function textsOf(output: unknown): string[] {
  if (typeof output !== 'object' || output === null) return [String(output ?? '')];
  if (output instanceof Uint8Array) return [];
  if (output instanceof Date || output instanceof URL) return [output.toJSON() ?? ''];
  const isCollection = output instanceof Map || output instanceof Set;
  return (isCollection ? [...output.values()] : Object.values(output)).flatMap(textsOf);
}

/** A text that is JSON, bare or in a code fence, without its escapes and the names of its fields. */
function withoutNames(text: string): string {
  const json = text.trim().replace(/^```\w*|```$/g, '');
  try {
    JSON.parse(json);
  } catch {
    return text;
  }
  return json.replace(JSON_STRING, (_, string, colon) => (colon ? '' : `"${JSON.parse(string)}"`));
}

function wanted(given: readonly string[], expected: unknown, what: string): string[] {
  const all = given.length > 0 ? given : [needed(expected, what)].flat();
  if (all.some((it) => it === '' || (typeof it !== 'string' && typeof it !== 'number')))
    throw new ConfigurationError(`${what} needs a text that is not empty, or a list of them.`);
  return all.map(String);
}

function needed(expected: unknown, what: string): unknown {
  if (expected === undefined)
    throw new ConfigurationError(`${what} needs the case's expected value.`);
  return expected;
}

function quoted(texts: readonly string[]): string {
  return texts.map((text) => JSON.stringify(text)).join(', ');
}
