import type { Tool, ToolSet } from 'ai';
import type { Definition } from '../agent/definition.ts';
import { distinctName, transferName } from '../handoffs/transfer-name.ts';
import { checkKeys } from '../schema/check-keys.ts';
import { transferTool } from './transfer-tool.ts';

/** Which transfer tools a toolset holds. */
export interface ToolsetOptions {
  /** The transfer tools to the agents that this one can reach. The default is true. */
  includeTransferTool?: boolean;
  /** The transfer tool to this agent itself. The default is true. */
  includeHandoffs?: boolean;
}

/** The tools of a whole team. Different tools of one name are numbered, so that none is lost. */
export function collectToolset(agent: Definition, options: ToolsetOptions = {}): ToolSet {
  checkKeys(options, ['includeTransferTool', 'includeHandoffs'], 'toToolset()');
  const { includeTransferTool = true, includeHandoffs = true } = options;

  const toolset = new Map<string, Tool>();
  const add = (name: string, tool: Tool): void => {
    const isTaken = (other: string): boolean => toolset.has(other) && toolset.get(other) !== tool;
    toolset.set(distinctName(name, isTaken), tool);
  };

  const transferTools = new Map([[agent, transferTool({ target: agent })]]);
  for (const member of agent.team) {
    for (const [name, { tool, transfer }] of member.toolbox.tools) {
      if (!transfer) add(name, tool);
      else if (!transferTools.has(transfer.target)) transferTools.set(transfer.target, tool);
    }
  }

  for (const [target, tool] of transferTools) {
    if (target === agent ? includeHandoffs : includeTransferTool)
      add(transferName(target.name), tool);
  }
  return Object.fromEntries(toolset);
}
