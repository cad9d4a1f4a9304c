import type { McpServer } from '@modelcontextprotocol/server';
import { checkType } from '@retinue/runtime';
import { type ContextStore, InMemoryContextStore } from '@retinue/store';
import { createService, type Service } from '../service/service.ts';
import type { ServiceOptions } from '../service/service-options.ts';
import { type Caller, callTool } from './call-tool.ts';
import { declareTools, toolNames } from './declare-tools.ts';
import { loadMcp } from './load-mcp.ts';

/** The options that `serveMcp` and `createMcpHandler` share. */
export interface McpServiceOptions<Context = unknown, Read = unknown>
  extends Omit<ServiceOptions<Context, Read>, 'store'> {
  /** Saves the runs' journals, so that they can pause. By default nothing is saved. */
  store?: ContextStore;
  /** The server name that clients see. The default is `'retinue'`. */
  name?: string;
  /** The server version that clients see. The default is `'1.0.0'`. */
  version?: string;
}

/** Checked options. `load` gives a function that makes the SDK's server for one client. */
interface McpService {
  service: Service;
  load(): Promise<(caller: Caller) => McpServer>;
}

/** Checks what is to be served. `what` names the caller in errors, and `extra` its own options. */
export function mcpService<Context, Read>(
  options: McpServiceOptions<Context, Read>,
  what: string,
  extra: readonly string[],
): McpService {
  const { store, name = 'retinue', version = '1.0.0' } = options ?? {};
  const checked = { ...options, store: store ?? new InMemoryContextStore() };
  const service = createService(checked, what, ['name', 'version', ...extra]);
  checkType(name, 'string', `${what}: name`);
  checkType(version, 'string', `${what}: version`);
  const named = toolNames(service.catalog);

  async function load(): ReturnType<McpService['load']> {
    const tools = await declareTools(named);
    const { McpServer } = await loadMcp();

    return (caller) => {
      const server = new McpServer({ name, version });
      for (const [toolName, tool] of tools) {
        server.registerTool(toolName, tool.config, (input, context) =>
          callTool({ ...caller, service, store }, tool, input, context),
        );
      }
      return server;
    };
  }
  return { service, load };
}
