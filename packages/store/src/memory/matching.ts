import { checkText } from '../rules/arguments.ts';

/** A test for records whose fields equal the given filters. An absent filter passes all. */
export function matching<Field extends string>(
  filters: Record<Field, string | undefined>,
): (record: Partial<Record<Field, string>>) => boolean {
  const given = (Object.keys(filters) as Field[]).filter((field) => filters[field] !== undefined);
  for (const field of given) checkText(filters[field], 'A filter');

  return (record) => given.every((field) => record[field] === filters[field]);
}
