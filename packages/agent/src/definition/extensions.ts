import {
  ConfigurationError,
  checkKeys,
  checkType,
  describeError,
  isObject,
} from '@retinue/runtime';
import type { ToolSet } from 'ai';
import type { AnyConfig } from './agent-config.ts';
import { checkPrompt } from './check-config.ts';
import { checkTools } from './check-tools.ts';
import { promptParts } from './definition.ts';
import type { PromptContent, StepChanges, StepOptions } from './loop-control.ts';
import { mergeOptions, toSystemMessages } from './step-changes.ts';

/** The agent itself, or one of its extensions. */
type Part = Pick<AnyConfig, 'prompt' | 'tools' | 'prepareStep'> & { label: string };

/** Merges an agent's extensions into its prompt, its tools and its `prepareStep`. */
export function withExtensions({ use, ...config }: AnyConfig): AnyConfig {
  if (use === undefined) return config;

  const who = `Agent "${config.name}"`;
  if (!Array.isArray(use))
    throw new ConfigurationError(`${who}: use must be an array of extensions.`);

  const own = { ...config, label: 'the agent' };
  const extensions = use.map((extension, index) =>
    readExtension(extension, `${who}: use[${index}]`),
  );
  const parts = [own, ...extensions];

  for (const { prompt, label } of extensions) {
    try {
      checkPrompt({ ...config, prompt }, who);
    } catch (cause) {
      const { message } = describeError(cause);
      throw new ConfigurationError(`${message} The prompt comes from ${label}.`, { cause });
    }
  }

  return {
    ...config,
    prompt: joinPrompts(parts, config.name),
    tools: joinTools(parts, who),
    prepareStep: chain([...extensions, own], config),
  };
}

function readExtension(extension: unknown, what: string): Part {
  if (!isObject(extension) || typeof extension.name !== 'string' || extension.name === '') {
    const advice = typeof extension === 'function' ? ' Call the function that makes it.' : '';
    throw new ConfigurationError(
      `${what} must be an extension: { name, prompt?, tools?, prepareStep? }.${advice}`,
    );
  }
  checkKeys(extension, ['name', 'prompt', 'tools', 'prepareStep'], what, {
    instructions: 'prompt',
  });
  checkType(extension.prepareStep, 'function', `${what}: prepareStep`);
  return { ...extension, label: `the extension "${extension.name}"` };
}

function joinPrompts(parts: readonly Part[], agent: string): AnyConfig['prompt'] {
  const join = (contents: PromptContent[]): PromptContent =>
    contents.flatMap((it) => promptParts(it, agent));
  const prompts = parts.map(({ prompt }) => prompt ?? '');
  const fixed = prompts.filter((prompt) => typeof prompt !== 'function');

  const checked = join(fixed);
  if (fixed.length === prompts.length) return checked;
  return async (context, options) => {
    const contents: PromptContent[] = [];
    for (const prompt of prompts)
      contents.push(typeof prompt === 'function' ? await prompt(context, options) : prompt);
    return join(contents);
  };
}

/** A tool that is `undefined` is left out, so it takes no name. */
function presentIn(tools: ToolSet): [string, ToolSet[string]][] {
  return Object.entries(tools).filter(([, tool]) => tool !== undefined);
}

function joinTools(parts: readonly Part[], who: string): AnyConfig['tools'] {
  const join = (sets: ToolSet[]): ToolSet => {
    const owners = new Map<string, string | undefined>();

    for (const [index, tools] of sets.entries()) {
      const label = parts[index]?.label;
      if (!isObject(tools) || Array.isArray(tools))
        checkTools(tools, who, `the tools of ${label} must be`);

      for (const [name] of presentIn(tools)) {
        if (owners.has(name)) {
          throw new ConfigurationError(
            `${who}: ${owners.get(name)} and ${label} both have a tool named "${name}". Rename one.`,
          );
        }
        owners.set(name, label);
      }
    }
    return Object.fromEntries(sets.flatMap(presentIn));
  };

  const given = parts.map(({ tools = {} }) => tools);
  const fixed = join(given.map((tools) => (typeof tools === 'function' ? {} : tools)));
  for (const tools of given) if (typeof tools !== 'function') checkTools(tools, who);

  if (given.every((tools) => typeof tools !== 'function')) return fixed;
  return async (context) =>
    join(
      await Promise.all(
        given.map((tools) => (typeof tools === 'function' ? tools(context) : tools)),
      ),
    );
}

/**
 * Chains `prepareStep` functions. Each sees the changes of those before it, and the agent's own
 * runs last. None can reactivate a tool that an earlier one removed.
 */
function chain(parts: readonly Part[], config: AnyConfig): AnyConfig['prepareStep'] {
  const functions = parts.flatMap(({ prepareStep }) => prepareStep ?? []);
  if (functions.length <= 1) return functions[0];

  return async (options) => {
    let all: StepChanges = {};

    for (const prepare of functions) {
      const changes = (await prepare({ ...options, ...seenAfter(all, config) })) ?? {};
      if (!isObject(changes)) return changes;

      const given: StepChanges = Object.fromEntries(
        Object.entries(changes).filter(([, it]) => it !== undefined),
      );
      const { activeTools: active, providerOptions } = all;
      all = { ...all, ...given };
      if (active && Array.isArray(given.activeTools))
        all.activeTools = given.activeTools.filter((it) => active.includes(it));
      if (providerOptions)
        all.providerOptions = mergeOptions(providerOptions, given.providerOptions);
    }
    return all;
  };
}

function seenAfter(
  { model, messages, instructions }: StepChanges,
  config: AnyConfig,
): Partial<StepOptions> {
  return {
    ...(model && { model: [model].flat()[0] }),
    ...(messages && { messages }),
    ...(instructions !== undefined && {
      instructions: toSystemMessages(instructions, config)
        .map(({ content }) => content)
        .join('\n\n'),
    }),
  };
}
