import type { LanguageModelUsage } from 'ai';

/** A usage that knows only its totals. */
export function usageOf(inputTokens: number, outputTokens: number): LanguageModelUsage {
  return {
    inputTokens,
    inputTokenDetails: {
      noCacheTokens: undefined,
      cacheReadTokens: undefined,
      cacheWriteTokens: undefined,
    },
    outputTokens,
    outputTokenDetails: { textTokens: undefined, reasoningTokens: undefined },
    totalTokens: inputTokens + outputTokens,
  };
}

/** Whether a provider gave a number of tokens. Older ones give `NaN` for none. */
export function isCount(value: unknown): value is number {
  return typeof value === 'number' && Number.isFinite(value) && value >= 0;
}

/** The sum of two usages. A detail that neither reports stays `undefined`. */
export function addUsage(a: LanguageModelUsage, b: LanguageModelUsage): LanguageModelUsage {
  const [inputA, inputB] = [a.inputTokenDetails, b.inputTokenDetails];
  const [outputA, outputB] = [a.outputTokenDetails, b.outputTokenDetails];

  return {
    inputTokens: add(a.inputTokens, b.inputTokens),
    inputTokenDetails: {
      noCacheTokens: add(inputA.noCacheTokens, inputB.noCacheTokens),
      cacheReadTokens: add(inputA.cacheReadTokens, inputB.cacheReadTokens),
      cacheWriteTokens: add(inputA.cacheWriteTokens, inputB.cacheWriteTokens),
    },
    outputTokens: add(a.outputTokens, b.outputTokens),
    outputTokenDetails: {
      textTokens: add(outputA.textTokens, outputB.textTokens),
      reasoningTokens: add(outputA.reasoningTokens, outputB.reasoningTokens),
    },
    totalTokens: add(a.totalTokens, b.totalTokens),
  };
}

/** Adds dollars without the drift that would make three calls of $0.10 pass a cap of $0.30. */
export function addUsd(a: number, b: number): number {
  return Math.round((a + b) * 1e12) / 1e12;
}

function add(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined ? b : a + (b ?? 0);
}
