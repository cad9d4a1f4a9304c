import { type Handler, isLoopback } from './listen.ts';

/**
 * Keeps web pages from reaching a server that asks for no credentials through the browser of the
 * person who runs it, whether under their own name or by pointing that name at this machine.
 */
export function onlyLocal(handler: Handler): Handler {
  const isLocal = (url: string): boolean => URL.canParse(url) && isLoopback(new URL(url).hostname);

  return async (request) => {
    const origin = request.headers.get('origin');
    if (isLocal(request.url) && (origin === null || isLocal(origin))) return await handler(request);

    const message =
      'This server answers only to this machine, since its module exports no authorize.';
    return Response.json({ error: { name: 'ForbiddenError', message } }, { status: 403 });
  };
}
