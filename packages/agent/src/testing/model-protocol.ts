import type { LanguageModel } from 'ai';

/** Version 4 of the AI SDK's model interface, which `ai` does not export by name. */
export type ModelV4 = Extract<LanguageModel, { specificationVersion: 'v4' }>;

/** One request, as a model receives it. */
export type CallOptions = Parameters<ModelV4['doGenerate']>[0];

/** A whole reply. */
export type GenerateResult = Awaited<ReturnType<ModelV4['doGenerate']>>;

/** One piece of a streamed reply. */
export type StreamPart =
  Awaited<ReturnType<ModelV4['doStream']>>['stream'] extends ReadableStream<infer Part>
    ? Part
    : never;
