const MAX_LENGTH = 120;

/** Someone's id or name as it appears in a message: short, and with no control characters. */
export function quote(text: string | null): string {
  if (text === null) return 'none';

  const short = text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
  return JSON.stringify(short).replace(
    /\p{Cc}/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The first few of a list of names. */
export function quoteSome(names: readonly string[]): string {
  const shown = names.slice(0, 10).map(quote).join(', ') || 'none';
  return names.length > 10 ? `${shown} and ${names.length - 10} more` : shown;
}
