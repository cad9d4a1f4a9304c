import { fieldOf, type ModelName } from '@retinue/store/internal';
import type { StreamPart } from '../messages/model-request.ts';
import type { AssistantPart } from '../messages/parts.ts';
import { anthropic, anthropicWording } from './anthropic.ts';
import { azure, azureWording } from './azure.ts';
import { bedrock, bedrockWording } from './bedrock.ts';
import { claudeCosts, isClaude } from './claude.ts';
import { compatible, compatibleWording } from './compatible.ts';
import { deepseek, deepseekWording } from './deepseek.ts';
import { gateway, gatewayWording } from './gateway.ts';
import { google, googleWording } from './google.ts';
import { groq, groqWording } from './groq.ts';
import { mistral, mistralWording } from './mistral.ts';
import { openai, openaiWording } from './openai.ts';
import { openrouter, openrouterWording } from './openrouter.ts';
import type { Profile, Wording } from './profile.ts';
import { xai, xaiWording } from './xai.ts';

/** Every provider's wording. Those that give sizes come before the general ones. */
export const WORDINGS: readonly Wording[] = [
  anthropicWording,
  mistralWording,
  openaiWording,
  azureWording,
  googleWording,
  bedrockWording,
  groqWording,
  xaiWording,
  deepseekWording,
  openrouterWording,
  gatewayWording,
  compatibleWording,
];

/** Whether a part only describes its reply. A provider refuses a message that has nothing else. */
export function isNotice(part: AssistantPart | StreamPart): boolean {
  return part.type === 'custom' && WORDINGS.some(({ notices }) => notices?.includes(part.kind));
}

/**
 * Facts that can be read only from the model object. A journal stores them beside the model's name.
 */
export interface ModelTraits {
  /** Identifies the provider's service that hosts the model, such as an Azure resource. */
  service?: string;
  /** Whether the model is, or may be, on an OpenAI-compatible server. */
  isCompatible?: boolean;
}

/** A model with its profile. `isKnown` is false for a provider that has none. */
export interface Target extends ModelName, ModelTraits {
  profile: Profile;
  isKnown: boolean;
}

const MAX_REMEMBERED = 1000;

/** The targets that have been worked out, by model id. */
const targets = new Map<string, Target[]>();

/** The profile of a provider, by the name that its package gives it. */
function profileOf(provider: string, modelId: string): Profile | undefined {
  const [name = '', ...rest] = provider.split('.');
  const api = rest.at(-1) ?? '';

  if (name === 'anthropic') return { ...anthropic(modelId), takesSchemaWithTools: true };
  if (rest.includes('anthropic') || api === 'messages') return anthropic(modelId);

  switch (name) {
    case 'openai':
      return openai(modelId, api);
    case 'azure':
      return azure(modelId, api);
    case 'google':
      return google(modelId, {
        isVertex: rest.includes('vertex'),
        isInteractions: api === 'interactions',
      });
    case 'amazon-bedrock':
      return bedrock(modelId);
    case 'bedrock-mantle':
      return { ...openai(modelId, api), takesSchemaWithTools: false };
    case 'mistral':
      return mistral(modelId);
    case 'groq':
      return groq(modelId);
    case 'xai':
      return xai();
    case 'deepseek':
      return deepseek(modelId);
    case 'openrouter':
      return openrouter(modelId, provider);
    case 'gateway':
      return gateway(modelId, profileOf);
    default:
      return undefined;
  }
}

/** A model as a journal names it. */
export function targetOf({ provider, modelId }: ModelName, traits: ModelTraits = {}): Target {
  const alike = targets.get(modelId) ?? [];
  for (const it of alike) {
    const hasTraits = it.service === traits.service && it.isCompatible === traits.isCompatible;
    if (it.provider === provider && hasTraits) return it;
  }

  const known = traits.isCompatible ? compatible(modelId) : profileOf(provider, modelId);
  const profile = known ?? (isClaude(provider + modelId) ? claudeCosts(modelId) : {});
  const target = { provider, modelId, ...traits, profile, isKnown: known !== undefined };

  if (targets.size >= MAX_REMEMBERED || alike.length >= MAX_REMEMBERED) targets.clear();
  else targets.set(modelId, [...alike, target]);
  return target;
}

/** What a model shows of itself beyond its name. */
export function traitsOf(model: ModelName): ModelTraits {
  const { profile, isKnown } = targetOf(model);
  if (isKnown) {
    const service = profile.serviceOf?.(model);
    return service === undefined ? {} : { service };
  }

  const hasFlag = fieldOf(model, 'supportsStructuredOutputs') !== undefined;
  return model.provider.endsWith('.chat') && (hasFlag || isWrapped(model))
    ? { isCompatible: true }
    : {};
}

/**
 * The traits of the model at `index` of a fallback list. Middleware hides which service a model is
 * on, so if the list has another model of the same provider, the index identifies the service.
 */
export function traitsInList(
  model: ModelName,
  list: readonly unknown[],
  index: number,
): ModelTraits {
  const traits = traitsOf(model);
  if (list.length === 1 || traits.service || !targetOf(model).profile.serviceOf) return traits;

  const isAlike = (other: unknown): boolean => fieldOf(other, 'provider') === model.provider;
  return list.filter(isAlike).length > 1 ? { service: `place ${index}` } : traits;
}

/** Whether a model's package may ask only for JSON, and leave the schema out of the request. */
export function mayDropSchema(model: ModelName): boolean {
  const takesSchema = fieldOf(model, 'supportsStructuredOutputs');
  return takesSchema === undefined ? traitsOf(model).isCompatible === true : takesSchema === false;
}

/** A package's model is an instance of its class. Middleware makes a plain object that hides it. */
function isWrapped(model: object): boolean {
  return Object.getPrototypeOf(model) === Object.prototype;
}
