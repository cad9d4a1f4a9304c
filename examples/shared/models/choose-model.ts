import type { LanguageModel } from 'ai';
import type { AgentConfig } from 'retinue/agent';
import { InputError } from '../input-error.ts';
import { offlineModel, offlineModelId, type Respond } from './offline-model.ts';

const providers = {
  openai: { keyName: 'OPENAI_API_KEY', defaultId: 'gpt-6-luna' },
  groq: { keyName: 'GROQ_API_KEY', defaultId: 'openai/gpt-oss-120b' },
};

/** The flags that choose a model. */
export interface ModelFlags {
  model?: string;
  baseUrl?: string;
  /** Whether the provider's own web search is wanted. */
  web?: boolean;
}

/** A model that is ready to call. */
export interface ChosenModel {
  /** What `--model` takes to get this model again: `offline`, `openai:ID` or `groq:ID`. */
  name: string;
  id: string;
  model: LanguageModel;
  /** The provider's own search, if it was asked for. */
  webTools?: AgentConfig['tools'];
}

/** The model that `--model` names, else the provider whose key is set, else the offline model. */
export async function chooseModel(flags: ModelFlags, respond: Respond): Promise<ChosenModel> {
  const name = flags.model?.trim() ?? defaultName();
  const { baseUrl: baseURL, web } = flags;

  if (name === offlineModelId) {
    if (baseURL) throw new InputError('--base-url needs a model: add one, as in --model llama3.2.');
    if (web) throw new InputError('--web needs a provider: set OPENAI_API_KEY or GROQ_API_KEY.');
    return { name, id: name, model: offlineModel(respond) };
  }

  const [, prefix, id = ''] = /^(?:(openai|groq):)?(.*)$/is.exec(name) ?? [];
  if (!id || (!prefix && !baseURL)) {
    throw new InputError(`--model takes openai:ID, groq:ID or offline, not "${name}".`);
  }

  const provider = prefix?.toLowerCase() === 'groq' ? 'groq' : 'openai';
  const { keyName } = providers[provider];
  const apiKey = prefix ? keyIn(keyName) : undefined;
  if (!apiKey && !baseURL) throw new InputError(`${name} needs a key: set ${keyName}.`);

  if (provider === 'groq') {
    if (web && !id.includes('gpt-oss')) {
      throw new InputError('On Groq, --web needs a gpt-oss model, such as openai/gpt-oss-120b.');
    }

    const groq = (await import('@ai-sdk/groq')).createGroq({ baseURL, apiKey: apiKey ?? 'none' });
    const webTools = web ? { browser_search: groq.tools.browserSearch({}) } : undefined;
    return { name, id, model: groq(id), webTools };
  }

  // Compatible servers speak Chat Completions. Web search exists only in the Responses API.
  if (baseURL && !web) {
    const { createOpenAICompatible } = await import('@ai-sdk/openai-compatible');
    const features = { includeUsage: true, supportsStructuredOutputs: true };
    const server = createOpenAICompatible({ name: 'compatible', baseURL, apiKey, ...features });
    return { name, id, model: server(id) };
  }

  const { createOpenAI } = await import('@ai-sdk/openai');
  const openai = createOpenAI({ baseURL, apiKey: apiKey ?? 'none' });
  const webTools = web ? { web_search: openai.tools.webSearch({}) } : undefined;
  return { name, id, model: openai(id), webTools };
}

function defaultName(): string {
  const withKey = Object.entries(providers).find(([, { keyName }]) => keyIn(keyName));

  return withKey ? `${withKey[0]}:${withKey[1].defaultId}` : offlineModelId;
}

function keyIn(variable: string): string | undefined {
  return process.env[variable]?.trim() || undefined;
}
