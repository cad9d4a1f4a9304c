import { badRequest, HttpError } from './http-error.ts';

const MAX_DEPTH = 100;

/** A request's body, which must be a JSON object. Reading stops as soon as it passes `maxBytes`. */
export async function readBody(
  request: Request,
  maxBytes: number,
): Promise<Record<string, unknown>> {
  const body = parse(await readBytes(request, maxBytes));
  if (!isRecord(body)) throw badRequest('The body must be a JSON object.');
  if (isDeeperThan(body, MAX_DEPTH)) {
    throw badRequest(`The body is nested more than ${MAX_DEPTH} levels deep.`);
  }
  return body;
}

/** Whether a JSON value is an object. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

async function readBytes({ body, headers }: Request, maxBytes: number): Promise<Uint8Array> {
  const tooLarge = (): HttpError =>
    new HttpError(
      413,
      'BodyTooLargeError',
      `The body is too large: the limit is ${maxBytes} bytes.`,
    );
  if (Number(headers.get('content-length')) > maxBytes) throw tooLarge();

  const reader = body?.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;

  while (reader) {
    const { done, value } = await reader.read().catch(() => {
      throw badRequest('The body was cut off.');
    });
    if (done) break;

    size += value.byteLength;
    if (size > maxBytes) {
      // Cancelling would close the connection before the client has its answer.
      reader.releaseLock();
      throw tooLarge();
    }
    chunks.push(value);
  }
  return Buffer.concat(chunks);
}

function parse(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    throw new HttpError(400, 'InvalidJsonError', 'The body is not valid JSON in UTF-8.');
  }
}

function isDeeperThan(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((item) => isDeeperThan(item, depth - 1));
}
