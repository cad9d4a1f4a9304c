import { type ToolSet, tool } from 'ai';
import { z } from 'zod';
import { toolParts } from './tool-parts.ts';

/** The benchmark's tools as the AI SDK has them. */
export function sdkTools(count: number): ToolSet {
  return Object.fromEntries(
    toolParts(count, z).map(({ name, description, schema, run }) => [
      name,
      tool({ description, inputSchema: schema, execute: run }),
    ]),
  );
}
