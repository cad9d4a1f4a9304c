import { isDeepStrictEqual } from 'node:util';
import type { AgentConfig, AnyAgent } from '@retinue/agent';
import { findDefinition } from '@retinue/agent/internal';
import { delegateOf, fieldOf } from '@retinue/runtime';
import type { LanguageModel } from 'ai';
import { identifyModel, type ModelIdentity } from './identify-model.ts';

type Definition = NonNullable<ReturnType<typeof findDefinition>>;

/** What an agent sends with each request, apart from its prompt, tools and output schema. */
export type Settings = Definition['settings'] &
  Pick<AgentConfig, 'headers'> & { timeout: Definition['timeouts'] };

/** A model with one set of settings, and the agents that call it so. */
export interface UsedModel {
  model: LanguageModel;
  identity: ModelIdentity;
  settings: Settings;
  usedBy: { agent: string; isFallback: boolean }[];
}

/**
 * The distinct models of some agents and of all that they reach, the flows that they call, the
 * agents whose model depends on a run's context, and those that have a scripted model.
 */
export async function findModels(
  agents: readonly AnyAgent[],
): Promise<{ models: UsedModel[]; flows: string[]; undecided: string[]; scripted: string[] }> {
  const { members, flows } = findMembers(agents);
  const identities = new Map<LanguageModel, ModelIdentity>();
  const models: UsedModel[] = [];
  const scripted = new Set<string>();

  for (const { name, config, timeouts, settings: callSettings } of members) {
    const { toolMs, ...timeout } = timeouts;
    const settings: Settings = { ...callSettings, headers: { ...config.headers }, timeout };

    const listed = typeof config.model === 'function' ? [] : [config.model].flat();

    for (const [place, model] of listed.entries()) {
      const identity = identities.get(model) ?? (await identifyModel(model));
      identities.set(model, identity);

      if (identity.provider === 'scripted') {
        scripted.add(name);
        continue;
      }

      const use = { agent: name, isFallback: place > 0 };
      const same = models.find(
        (other) =>
          other.identity.marks.every((mark, index) => mark === identity.marks[index]) &&
          isDeepStrictEqual(other.settings, settings),
      );
      if (!same) models.push({ model, identity, settings, usedBy: [use] });
      else if (!same.usedBy.some(({ agent }) => agent === name)) same.usedBy.push(use);
    }
  }
  const undecided = members.filter(({ config }) => typeof config.model === 'function');
  return { models, flows, undecided: undecided.map(({ name }) => name), scripted: [...scripted] };
}

function findMembers(agents: readonly AnyAgent[]): { members: Definition[]; flows: string[] } {
  const members = new Set(agents.flatMap((agent) => findDefinition(agent) ?? []));
  const flows: string[] = [];

  for (const member of members) {
    for (const { tool, transfer } of member.toolbox.tools.values()) {
      const target = transfer?.target ?? delegateOf(tool);
      if (isAgent(target)) members.add(target);
      else if (target) flows.push(target.name);
    }
  }
  return { members: [...members], flows };
}

function isAgent(member: unknown): member is Definition {
  return fieldOf(member, 'kind') === 'agent';
}
