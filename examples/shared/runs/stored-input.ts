import type { ContextStore } from 'retinue/context';
import { z } from 'zod';
import { InputError } from '../input-error.ts';

/** What a stored run was started with, so that `--resume` needs nothing but its id. */
export async function storedInput<Input>(
  store: ContextStore,
  runId: string,
  schema: z.ZodType<Input>,
): Promise<Input> {
  const [start] = await store.readJournal(runId, { limit: 1 });

  if (!start) {
    const [latest] = (await store.listRuns({ limit: 1 })).items;
    const hint = latest ? `The latest is ${latest.id}.` : 'Name its database with --db.';
    throw new InputError(`There is no run "${runId}" in this database. ${hint}`);
  }

  const parsed = z.object({ input: schema }).safeParse(start.data);
  if (!parsed.success) throw new InputError(`The run "${runId}" is another command's.`);
  return parsed.data.input;
}
