import { z } from 'zod';
import { InputError } from '../input-error.ts';

/** The flags that every example stores with a run. None holds a key. */
export const StoredFlags = z
  .object({
    model: z.string(),
    baseUrl: z.string(),
    price: z.object({ input: z.number(), output: z.number() }),
    out: z.string(),
    json: z.boolean(),
  })
  .partial();

/** Refuses to resume a run with another model than the one that it started with. */
export function checkSameModel(given: string | undefined, stored: string | undefined): void {
  if (given !== undefined && given !== stored) {
    throw new InputError(`That run uses ${stored}. Leave out either --model or --resume.`);
  }
}
