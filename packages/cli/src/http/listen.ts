import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { ConfigurationError } from '@retinue/agent';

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

  await once(server.listen(port, host), 'listening').catch((cause) => {
    const why = cause.code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${cause.code})`;
    throw new ConfigurationError(`Port ${port} ${why}. Give another, or 0 for any free one.`);
  });

  const name = host?.includes(':') ? `[${host}]` : (host ?? 'localhost');
  return {
    // A server on a TCP port has an address of this type.
    url: `http://${name}:${(server.address() as AddressInfo).port}`,
    close() {
      setInterval(() => server.closeIdleConnections(), 100).unref();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}
