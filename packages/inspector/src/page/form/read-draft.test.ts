import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { type Draft, draftOf } from './draft.ts';
import { placeIssues, readDraft } from './read-draft.ts';

function formFor(schema: z.ZodType, value?: unknown): Draft {
  const root = Object(z.toJSONSchema(schema, { io: 'input', target: 'draft-7' }));
  return draftOf(root, { root, value });
}

describe('a form built from a schema', () => {
  it('gives back every kind of value that it is filled with', () => {
    const schema = z.object({
      text: z.string(),
      count: z.number(),
      flag: z.boolean(),
      level: z.literal([0, 1, 2]),
      tags: z.array(z.enum(['a', 'b', 'c'])),
      point: z.tuple([z.number(), z.string()]),
      rows: z.array(z.object({ cells: z.array(z.number()) })),
      scores: z.record(z.string(), z.number()),
    });
    const value = {
      text: ' x ',
      count: 0,
      flag: false,
      level: 0,
      tags: ['a', 'c'],
      point: [-1.5, 'y'],
      rows: [{ cells: [1, 2] }, { cells: [] }],
      scores: { z: 1 },
    };

    expect(readDraft(formFor(schema, value))).toMatchObject({ value, errors: new Map() });
  });

  it('leaves out what is optional, uses defaults, and gives null for what may be null', () => {
    const schema = z.object({
      note: z.string().optional(),
      flag: z.boolean().optional(),
      place: z.object({ city: z.string() }).optional(),
      size: z.number().default(3),
      until: z.string().nullable(),
      kind: z.literal('fixed'),
    });

    expect(readDraft(formFor(schema)).value).toEqual({ size: 3, until: null, kind: 'fixed' });
  });

  it('ends on a schema that holds itself', () => {
    const Chain: z.ZodType = z.object({ name: z.string(), next: z.lazy(() => Chain) });
    expect([...readDraft(formFor(Chain)).errors.values()]).toEqual(['Fill this in.']);
  });

  it.each(['1,5', '0x10', '1e999', 'ten'])('does not guess what the number %s is', (text) => {
    const { value, errors } = readDraft({ ...formFor(z.number()), text });

    expect(value).toBeUndefined();
    expect([...errors.values()]).toEqual([expect.stringContaining('Write a number')]);
  });

  it('puts an issue beside its field, or beside the nearest one around it', () => {
    const draft = formFor(z.object({ rows: z.array(z.string()), extra: z.unknown() }), {
      rows: ['a', 'b'],
      extra: { deep: 1 },
    });
    const [rows, extra] = draft.parts ?? [];
    const issues = [
      { path: ['rows', 1], message: 'Taken' },
      { path: ['extra', 'deep'], message: 'Odd' },
    ];

    expect([...placeIssues(issues, readDraft(draft))]).toEqual([
      [rows?.parts?.[1]?.id, 'Taken'],
      [extra?.id, 'deep: Odd'],
    ]);
  });
});
