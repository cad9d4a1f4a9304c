import type { ModelName } from '../history/for-provider.ts';
import type { Generated } from './fold-stream.ts';

const MAX_REMEMBERED = 1000;

const shown = new Set<string>();

/** Passes on a provider's warnings as the SDK's `AI_SDK_LOG_WARNINGS` says to, or else once each. */
export function logWarnings(
  { provider, modelId }: ModelName,
  warnings: Generated['warnings'] = [],
): void {
  const logger = globalThis.AI_SDK_LOG_WARNINGS;
  if (warnings.length === 0 || logger === false) return;
  if (logger) return void logger({ warnings, provider, model: modelId });

  for (const warning of warnings) {
    const message = `${provider} (${modelId}): ${Object.values(warning).filter(Boolean).join(': ')}`;
    if (shown.has(message)) continue;
    if (shown.size >= MAX_REMEMBERED) shown.clear();
    shown.add(message);
    process.emitWarning(message);
  }
}
