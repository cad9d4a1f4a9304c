import { foldStream, type Generated } from './fold-stream.ts';
import type { Listener } from './narrator.ts';
import type { Model } from './resolve-model.ts';
import type { Line } from './send.ts';

const NOBODY: Listener = { count() {}, delta() {}, parts() {} };

/**
 * Streams a reply if the run streams, and otherwise generates it. A model that implements only one
 * of the two, as mocks and hand-written models often do, is called the way that it can be.
 */
export async function invoke(
  model: Model,
  params: Parameters<Model['doGenerate']>[0],
  line: Line,
): Promise<{ generated: Generated; wasStreamed: boolean }> {
  const { streams } = line.scope;
  const call = async (wasStreamed: boolean): ReturnType<typeof invoke> => ({
    generated: await (wasStreamed
      ? foldStream(model, params, line, streams ? line.narrator : NOBODY)
      : model.doGenerate(params)),
    wasStreamed,
  });

  if (typeof model[streams ? 'doStream' : 'doGenerate'] !== 'function') return await call(!streams);

  try {
    return await call(streams);
  } catch (error) {
    if (!isUnimplemented(error) || line.narrator.writtenBytes > 0) throw error;
    return await call(!streams);
  }
}

/** A server's 501 says the same, but its error is of the SDK's own kind. */
function isUnimplemented(error: unknown): boolean {
  return error instanceof Error && error.name === 'Error' && /not implemented/i.test(error.message);
}
