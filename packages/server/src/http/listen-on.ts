import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { ConfigurationError } from '@retinue/agent';

/** Has a server listen, on every address if no `host` is given. Gives the port that it got. */
export async function listenOn(server: Server, port: number, host?: string): Promise<number> {
  await once(server.listen(port, host), 'listening').catch((cause) => {
    const why = cause.code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${cause.code})`;
    throw new ConfigurationError(`Port ${port} ${why}. Give another, or 0 for any free one.`);
  });

  // A server on a TCP port has an address of this type.
  return (server.address() as AddressInfo).port;
}
