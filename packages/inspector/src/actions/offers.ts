import { checkSchema } from '@retinue/agent/internal';
import type { Served } from '@retinue/server/internal';

/** An agent or a flow that the page can start. */
export interface Offer extends Pick<Served, 'kind' | 'key' | 'name'> {
  description?: string;
  /** The JSON Schema of a flow's input, if it has one. */
  inputSchema?: object;
}

/** What the page is told of an agent or a flow. */
export async function offerOf({ kind, key, name, runnable }: Served): Promise<Offer> {
  const { handoffDescription, description, asTool } = Object(runnable);
  if (kind === 'agent') return { kind, key, name, description: handoffDescription };

  const offer = { kind, key, name, description };
  try {
    const inputSchema = await checkSchema(asTool().inputSchema, name);
    const hasFields = Object.keys(inputSchema.properties ?? {}).length > 0;
    return hasFields ? { ...offer, inputSchema } : offer;
  } catch {
    // Not every schema has a JSON form. The page then asks for JSON.
    return offer;
  }
}
