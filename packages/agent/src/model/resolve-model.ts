import { gateway, type LanguageModel, wrapLanguageModel } from 'ai';

/** A model of the SDK's current specification. */
export type Model = Extract<LanguageModel, { specificationVersion: 'v4' }>;

const upgraded = new WeakMap<object, Model>();

/** Any model that the SDK takes, by id or of an older specification, as a current one. */
export function resolveModel(model: LanguageModel): Model {
  if (typeof model === 'string') {
    return resolveModel((globalThis.AI_SDK_DEFAULT_PROVIDER ?? gateway).languageModel(model));
  }
  if (model.specificationVersion === 'v4') return model;

  const current = upgraded.get(model) ?? wrapLanguageModel({ model, middleware: [] });
  upgraded.set(model, current);
  return current;
}
