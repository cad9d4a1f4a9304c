import { ConfigurationError, checkKeys } from '@retinue/runtime';

/** What an agent is for, and the steps that it should follow. */
export type Instructions = {
  /** What the agent is for. The strings of an array are put on separate lines. */
  purpose: string | readonly string[];
  /** The steps to follow, in order. By default there are none. */
  routine?: readonly string[];
};

/** Builds a system prompt: the purpose, then the routine as a numbered list. */
export function instructions(parts: Instructions): string {
  checkKeys(parts, ['purpose', 'routine'], 'instructions()');
  const { routine = [] } = parts;
  const purpose = [parts.purpose].flat();

  if (!Array.isArray(routine) || [...purpose, ...routine].some((it) => typeof it !== 'string')) {
    throw new ConfigurationError(
      'instructions() takes { purpose, routine }: a string or strings, and an array of strings.',
    );
  }

  const steps = routine.map((step: string, index) => {
    const number = `${index + 1}. `;
    return number + step.replaceAll('\n', `\n${' '.repeat(number.length)}`);
  });

  const sections = [purpose.join('\n')];
  if (steps.length > 0) sections.push(['Follow this routine:', ...steps].join('\n'));
  return sections.filter(Boolean).join('\n\n');
}
