import type { SqlValue } from './query.ts';
import { toColumn } from './text-column.ts';

/** The `WHERE` clause of a list, built from the filters that are given. */
export class Conditions {
  readonly #clauses: string[];
  readonly parameters: SqlValue[];

  /** Starts with the rows whose `rank` column lies under a page's cursor. */
  constructor(rank: string, below: number) {
    this.#clauses = [`${rank} < ?`];
    this.parameters = [below];
  }

  get sql(): string {
    return this.#clauses.join(' AND ');
  }

  equals(column: string, text: string | undefined): this {
    return text === undefined ? this : this.#add(`${column} = ?`, toColumn(text, 'A filter'));
  }

  differs(column: string, text: string): this {
    return this.#add(`${column} <> ?`, text);
  }

  /** Takes `text` literally. */
  contains(column: string, text: string): this {
    if (text === '') return this;
    return this.#add(`${column} LIKE ? ESCAPE '!'`, `%${text.replace(/[%_!]/g, '!$&')}%`);
  }

  #add(clause: string, parameter: SqlValue): this {
    this.#clauses.push(clause);
    this.parameters.push(parameter);
    return this;
  }
}
