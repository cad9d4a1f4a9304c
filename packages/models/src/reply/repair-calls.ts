import { isObject } from '@retinue/store/internal';
import type { Generated, JsonSchema, ToolDefinition } from '../messages/model-request.ts';
import type { Target } from '../profiles/find-profile.ts';

type Call = Extract<Generated['content'][number], { type: 'tool-call' }>;

/** A tool call as the model wrote it, before it was repaired. */
export type Repair = Pick<Call, 'toolCallId' | 'toolName' | 'input'>;

/** What repairing a call needs to know beyond the tools' declarations. */
export interface Repairing {
  /** Whether a tool's own schema takes an input. */
  accepts(toolName: string, input: unknown): Promise<boolean>;
}

/** Deeper than any schema that a provider takes. */
const MAX_DEPTH = 32;

/** A call that names a tool loosely, or whose input has a reading that fits its schema better. */
interface NearMiss {
  index: number;
  call: Call;
  toolName: string;
  written: unknown;
  mended: unknown;
}

/** The input of each tool call in a reply, by the call's place in it. */
export function parseInputs(content: Generated['content']): unknown[] {
  return content.map((part) => (part.type === 'tool-call' ? parseInput(part.input) : undefined));
}

/** Finds the calls that can mean only one thing, but do not say it exactly. */
export function findNearMisses(
  content: Generated['content'],
  inputs: readonly unknown[],
  tools: readonly ToolDefinition[],
  target: Target,
): NearMiss[] {
  const misses: NearMiss[] = [];

  content.forEach((call, index) => {
    if (call.type !== 'tool-call' || call.providerExecuted) return;
    const tool = tools.find(({ name }) => name === call.toolName) ?? nearestTool(call, tools);
    if (!tool) return;

    const written = inputs[index];
    const mended =
      tool.type === 'function' ? mendInput(call, written, tool.inputSchema, target) : undefined;
    if (mended !== undefined || tool.name !== call.toolName)
      misses.push({ index, call, toolName: tool.name, written, mended });
  });
  return misses;
}

/** Repairs near misses. An input that its tool accepts is never changed. */
export async function repairCalls(
  given: Generated['content'],
  misses: readonly NearMiss[],
  options: Repairing,
): Promise<{ content: Generated['content']; repairs: Repair[] }> {
  const content = [...given];
  const repairs: Repair[] = [];

  for (const { index, call, toolName, written, mended } of misses) {
    const isBetter =
      mended !== undefined &&
      (!isRecord(written) || !(await options.accepts(toolName, written))) &&
      (await options.accepts(toolName, mended));
    if (!isBetter && toolName === call.toolName) continue;

    content[index] = { ...call, toolName, input: isBetter ? JSON.stringify(mended) : call.input };
    repairs.push({ toolCallId: call.toolCallId, toolName: call.toolName, input: call.input });
  }
  return { content, repairs };
}

/** Open models leak the tokens of their chat format into a name: `functions.clock:0<|channel|>`. */
function nearestTool(
  { toolName }: Call,
  tools: readonly ToolDefinition[],
): ToolDefinition | undefined {
  const [start = ''] = toolName.split('<|');
  const bare = start.trim().replace(/^(functions|default_api|tools?)[.:/]|:\d+$|\(\)$/g, '');
  return tools.find(({ name }) => name === bare);
}

function mendInput(call: Call, written: unknown, schema: JsonSchema, { isKnown }: Target): unknown {
  if (schema.type !== 'object') return undefined;

  const unfenced = written === undefined && /^\s*```(?:json)?(.*)```\s*$/s.exec(call.input)?.[1];
  const parsed = unfenced ? parseInput(unfenced) : written;
  const input = mend(
    parsed === null ? {} : parsed,
    schema,
    { root: schema, readsScalars: isKnown },
    0,
  );
  return input === written || !isRecord(input) ? undefined : input;
}

/** `readsScalars` is off for unknown models, as tests script a quoted number to see it refused. */
type Rules = { root: JsonSchema; readsScalars: boolean };

/**
 * Fixes each near miss in a value where the schema makes the meaning clear. Returns the same value
 * if there is none.
 */
function mend(given: unknown, schema: JsonSchema | boolean, rules: Rules, depth: number): unknown {
  if (depth > MAX_DEPTH || typeof schema !== 'object') return given;
  if (typeof given === 'string' ? schema.type === 'string' : !isObject(given)) return given;
  if (schema.type === 'object' && isRecord(given)) return mendFields(given, schema, rules, depth);

  const choices = choicesOf(schema, rules.root, 0);
  if (!choices) return given;

  const takes = (value: unknown): JsonSchema[] => choices.filter((it) => hasType(value, it));
  let value = given;
  if (typeof value === 'string' && takes(value).length === 0) {
    const inner = value.trim() === '' && depth > 0 ? undefined : parseInput(value);
    const isExact = typeof inner !== 'number' || digitsOf(String(inner)) === digitsOf(value);
    const isRead = isObject(inner) || (rules.readsScalars && inner !== null && isExact);
    if (isRead && takes(inner).length > 0) value = inner;
  }

  const [only, other] = takes(value);
  if (!only || other) return value;
  if (Array.isArray(value)) return mendItems(value, only, rules, depth);
  return isRecord(value) ? mendFields(value, only, rules, depth) : value;
}

/** The significant digits of a number as it is written. */
function digitsOf(written: string): string {
  return written.replace(/e.*|\D/gi, '').replace(/^0+|(?<!0)0+$/g, '');
}

function mendItems(list: unknown[], { items }: JsonSchema, rules: Rules, depth: number): unknown[] {
  if (!items || Array.isArray(items)) return list;
  const mended = list.map((item) => mend(item, items, rules, depth + 1));
  return mended.every((item, index) => item === list[index]) ? list : mended;
}

function mendFields(
  fields: Record<string, unknown>,
  { properties = {}, required = [] }: JsonSchema,
  rules: Rules,
  depth: number,
): Record<string, unknown> {
  let mended = fields;

  for (const key of Object.keys(fields)) {
    const [value, schema] = [fields[key], properties[key]];
    if (schema === undefined || !Object.hasOwn(properties, key)) continue;

    if (value === null && !required.includes(key) && !takesNull(schema, rules)) {
      const { [key]: _null, ...rest } = mended;
      mended = rest;
    } else {
      const next = mend(value, schema, rules, depth + 1);
      if (next !== value) mended = { ...mended, [key]: next };
    }
  }
  return mended;
}

function takesNull(schema: JsonSchema | boolean, { root }: Rules): boolean {
  return choicesOf(schema, root, 0)?.some((it) => hasType(null, it)) ?? true;
}

/** The typed schemas of which a value must fit one, or `undefined` if its type is left open. */
function choicesOf(
  schema: JsonSchema | boolean | undefined,
  root: JsonSchema,
  depth: number,
): JsonSchema[] | undefined {
  if (typeof schema !== 'object' || depth > MAX_DEPTH) return undefined;
  if (schema.type) return [schema];

  const { $ref, anyOf, oneOf } = schema;
  const name = $ref?.split('/').at(-1) ?? '';
  const referred = $ref === '#' ? root : (root.$defs?.[name] ?? root.definitions?.[name]);
  const listed: (JsonSchema | boolean | undefined)[] = anyOf ?? oneOf ?? [referred];
  const choices = listed.map((it) => choicesOf(it, root, depth + 1));
  return choices.every((it) => it !== undefined) ? choices.flat() : undefined;
}

function hasType(value: unknown, { type }: JsonSchema): boolean {
  const own = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
  const fits = (name: unknown): boolean =>
    name === own || (name === 'integer' && Number.isSafeInteger(value));
  return Array.isArray(type) ? type.some(fits) : fits(type);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return isObject(value) && !Array.isArray(value);
}

/** A call's input, or `undefined` if it is not JSON or has a key that would reach a prototype. */
export function parseInput(json: string): unknown {
  const mayBeUnsafe = json.includes('proto') || json.includes('\\u00');
  try {
    return JSON.parse(json.trim() || '{}', mayBeUnsafe ? refusePrototypes : undefined);
  } catch {
    return undefined;
  }
}

function refusePrototypes(key: string, value: unknown): unknown {
  const isUnsafe =
    key === '__proto__' ||
    (key === 'constructor' && isObject(value) && Object.hasOwn(value, 'prototype'));
  if (isUnsafe) throw new SyntaxError(`The key ${key} is not allowed.`);
  return value;
}
