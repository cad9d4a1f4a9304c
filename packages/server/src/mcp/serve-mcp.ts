import { checkType } from '@retinue/runtime';
import type { ContextCheck } from '../service/service-options.ts';
import { loadStdio } from './load-mcp.ts';
import { type McpServiceOptions, mcpService } from './mcp-service.ts';

const WHAT = 'serveMcp()';

/** A server transport of the MCP SDK. */
export interface McpTransport {
  start(): Promise<void>;
  send(message: never): Promise<void>;
  close(): Promise<void>;
}

/** The options of `serveMcp`. */
export interface McpOptions<Context = unknown, Read = unknown>
  extends McpServiceOptions<Context, Read> {
  /** The user that the runs belong to. By default they have none. */
  userId?: string;
  /** The connection to the client. The default is this process's standard input and output. */
  transport?: McpTransport;
}

/** Serves each agent and flow as an MCP tool, until the client disconnects or you call `close`. */
export async function serveMcp<
  Context = unknown,
  Read = unknown,
  IsCall = true,
  Agents = unknown,
  Flows = unknown,
  Builder = never,
>(
  options: McpOptions<Context, Read> & ContextCheck<Context, Read, IsCall, Agents, Flows, Builder>,
): Promise<{ close(): Promise<void> }> {
  const { service, load } = mcpService(options, WHAT, ['userId', 'transport']);
  const { userId, transport } = options;
  checkType(userId, 'string', `${WHAT}: userId`);
  const serverFor = await load();

  if (!transport) {
    const { serveStdio } = await loadStdio();
    return serveStdio(() => serverFor({ userId }), { onerror: (error) => service.report(error) });
  }

  const server = serverFor({ userId });
  // `McpTransport` leaves the type of messages open, so that users need not have the SDK's types.
  await server.connect(transport as Parameters<typeof server.connect>[0]);
  return { close: () => server.close() };
}
