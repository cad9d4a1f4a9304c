import type { JsonSchema } from '../schema/check-schema.ts';
import type { Issue } from '../schema/validate.ts';

/** What a JSON Schema finds wrong with a value. */
export interface Findings {
  issues: Issue[];
  /**
   * False if the schema that it was made from may yet accept the value: JSON Schema loses the flags
   * of a pattern, and refuses the extra keys that most schemas drop.
   */
  isCertain: boolean;
}

/** Checks a value against a JSON Schema. One that Zod cannot read finds nothing. */
export async function checkJsonSchema(schema: JsonSchema, value: unknown): Promise<Findings> {
  const { z } = await import('zod/v4');
  let validator: ReturnType<typeof z.fromJSONSchema>;
  try {
    validator = z.fromJSONSchema(Object(schema));
  } catch {
    return { issues: [], isCertain: false };
  }

  const found = validator.safeParse(value).error?.issues ?? [];
  const isDoubtful = (issue: (typeof found)[number]): boolean =>
    issue.code === 'unrecognized_keys' ||
    (issue.code === 'invalid_format' && issue.format === 'regex');

  // A format comes with a pattern that says the same, so only a field's first issue is kept.
  const byField = new Map<string, Issue>();
  for (const { path, message } of found) {
    const keys = path.map((key) => (typeof key === 'number' ? key : String(key)));
    const field = JSON.stringify(keys);
    if (!byField.has(field)) byField.set(field, { path: keys, message });
  }
  return { issues: [...byField.values()], isCertain: !found.every(isDoubtful) };
}
