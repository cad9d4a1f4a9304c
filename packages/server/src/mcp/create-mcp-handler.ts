import type { McpHttpHandler } from '@modelcontextprotocol/server';
import { checkWhole } from '@retinue/runtime';
import { authorizer } from '../http/authorize.ts';
import { errorResponse } from '../http/error-response.ts';
import { KEEP_ALIVE_MS } from '../http/event-stream.ts';
import type { ContextCheck } from '../service/service-options.ts';
import { loadMcp } from './load-mcp.ts';
import { type McpServiceOptions, mcpService } from './mcp-service.ts';

const WHAT = 'createMcpHandler()';

type UserId = string | null | undefined;

/** The options of `createMcpHandler`. */
export interface McpHandlerOptions<Context = unknown, Read = unknown>
  extends McpServiceOptions<Context, Read> {
  /** Returns the id of the user who sent a request. Return `null` to respond with a 401. */
  authorize: (request: Request) => UserId | PromiseLike<UserId>;
  /** The largest request body, in bytes. The default is 4 MiB. */
  maxBodyBytes?: number;
}

/**
 * Creates an HTTP handler that serves each agent and flow as an MCP tool. It keeps no sessions. It
 * never rejects: an error becomes a response.
 */
export function createMcpHandler<
  Context = unknown,
  Read = unknown,
  IsCall = true,
  Agents = unknown,
  Flows = unknown,
  Builder = never,
>(
  options: McpHandlerOptions<Context, Read> &
    ContextCheck<Context, Read, IsCall, Agents, Flows, Builder>,
): (request: Request) => Promise<Response> {
  const { service, load } = mcpService(options, WHAT, ['authorize', 'maxBodyBytes']);
  const userOf = authorizer(options.authorize, WHAT);
  const { maxBodyBytes } = options;
  checkWhole(maxBodyBytes, `${WHAT}: maxBodyBytes`);
  let loading: ReturnType<typeof load> | undefined;

  /** The SDK's handler is made for one request, so that no server can be given another's user. */
  async function handlerFor(request: Request): Promise<McpHttpHandler> {
    const userId = await userOf(request);
    loading ??= load();
    const serverFor = await loading;

    return (await loadMcp()).createMcpHandler(() => serverFor({ userId, request }), {
      // A stream can be kept alive while a long call is silent.
      responseMode: 'sse',
      keepAliveMs: KEEP_ALIVE_MS,
      maxRequestBodySize: maxBodyBytes,
    });
  }

  return async (request) => {
    try {
      return await (await handlerFor(request)).fetch(request);
    } catch (error) {
      const response = errorResponse(error, service);
      if (response.status === 401) response.headers.set('www-authenticate', 'Bearer');
      return response;
    }
  };
}
