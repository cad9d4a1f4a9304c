import type { z as Zod } from 'zod';
import { tally } from './work.ts';

type Input = { query: string; limit: number };

/** A tool, for a contender to put together in its own way. */
export interface ToolParts {
  name: string;
  description: string;
  schema: Zod.ZodObject<{ query: Zod.ZodString; limit: Zod.ZodNumber }>;
  run(input: Input): Promise<string>;
}

/** The benchmark's tools. Each contender brings its own copy of zod, so that none loads two. */
export function toolParts(count: number, z: typeof Zod): ToolParts[] {
  return Array.from({ length: count }, (_, index) => ({
    name: `lookup_${index}`,
    description: `Looks something up in table ${index}.`,
    schema: z.object({ query: z.string().describe('What to look for'), limit: z.number() }),
    async run({ query, limit }) {
      tally.toolRuns++;
      return `${limit} rows about ${query}`;
    },
  }));
}
