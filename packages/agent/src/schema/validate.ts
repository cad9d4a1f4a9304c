import { asSchema, type FlexibleSchema, type Schema } from 'ai';
import { describeError } from '../errors/describe-error.ts';

/** One thing that is wrong with a value. `path` leads to the field, and is empty for the whole. */
export interface Issue {
  path: (string | number)[];
  message: string;
}

/** A value as its schema gives it, or all that is wrong with it. */
export type Validation<Value> = { value: Value; issues?: undefined } | { issues: Issue[] };

const converted = new WeakMap<object, Schema>();

/** A schema in the SDK's form. Conversion is slow, so each schema is converted once. */
export function toSchema<Value>(schema: FlexibleSchema<Value>): Schema<Value> {
  let found = converted.get(schema);
  if (!found) {
    found = asSchema(schema);
    converted.set(schema, found);
  }
  return found as Schema<Value>;
}

/** Checks a value against any schema that the SDK takes. A transform that throws is an issue. */
export async function validate<Value>(
  schema: FlexibleSchema<Value>,
  value: unknown,
): Promise<Validation<Value>> {
  try {
    const result = await toSchema(schema).validate?.(value);
    // A schema with no validator vouches for whatever it is given.
    if (!result) return { value: value as Value };
    return result.success ? { value: result.value } : { issues: issuesOf(result.error) };
  } catch (error) {
    return { issues: issuesOf(error) };
  }
}

const MAX_LISTED_ISSUES = 20;

/** Issues as one line of text. */
export function formatIssues(issues: readonly Issue[]): string {
  const listed = issues
    .slice(0, MAX_LISTED_ISSUES)
    .map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message));
  if (issues.length > listed.length) listed.push(`and ${issues.length - listed.length} more`);
  return listed.join('; ');
}

interface StandardIssue {
  message: string;
  path?: readonly (PropertyKey | { key: PropertyKey })[];
}

/** Zod lists issues on its error; the SDK puts those of other libraries in its error's cause. */
function issuesOf(error: unknown): Issue[] {
  const { issues, cause } = Object(error);
  const found: StandardIssue[] | undefined = [issues, cause].find(Array.isArray);
  if (!found) return [{ path: [], message: describeError(error).message }];

  return found.map(({ path = [], message }) => ({
    path: path
      .map((segment) => (typeof segment === 'object' ? segment.key : segment))
      .map((key) => (typeof key === 'number' ? key : String(key))),
    message,
  }));
}
