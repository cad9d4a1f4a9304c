import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { listenOn } from '@retinue/server/internal';

/** Answers a request. */
export type Handler = (request: Request) => Promise<Response>;

/** Whether a host name or an address can only mean this machine. */
export function isLoopback(host: string | undefined): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host ?? '');
}

/** Serves a handler, on every address if no `host` is given. `close` waits for open replies. */
export async function listen(
  handler: Handler,
  port: number,
  host: string | undefined,
): Promise<{ url: string; close(): Promise<unknown> }> {
  const server = createServer(getRequestListener(handler, { overrideGlobalObjects: false }));
  const boundPort = await listenOn(server, port, host);

  const name = host?.includes(':') ? `[${host}]` : (host ?? 'localhost');
  return {
    url: `http://${name}:${boundPort}`,
    close() {
      setInterval(() => server.closeIdleConnections(), 100).unref();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}
