import { checkText } from '../rules/arguments.ts';

/** Databases lose NUL and lone surrogates. A leading quote marks text that had to be escaped. */
const NEEDS_ESCAPE = /^"|[\0\p{Cs}]/u;

/** Any string, in a form that a text column gives back. Ordinary text stays as it is. */
export function toColumn(text: string, name: string): string {
  return NEEDS_ESCAPE.test(checkText(text, name)) ? JSON.stringify(text) : text;
}

/** As `toColumn`, for a column that may be empty. */
export function toNullable(text: string | null | undefined, name: string): string | null {
  return text === null || text === undefined ? null : toColumn(text, name);
}

/** Undoes `toColumn` and `toNullable`. */
export function fromColumn(column: string): string;
export function fromColumn(column: string | null): string | null;
export function fromColumn(column: string | null): string | null {
  return column?.startsWith('"') ? JSON.parse(column) : column;
}
