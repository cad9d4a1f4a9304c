/** Control characters but tab and line feed, and the marks that reorder the text after them. */
const unsafe = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu;

/**
 * Text that cannot move the cursor or restyle a terminal. Each control character is written as
 * `\uXXXX`, so JSON stays JSON with the same value.
 */
export function terminalText(text: string): string {
  return text.replace(unsafe, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** As `terminalText`, on one line of at most `maxLength` characters. */
export function terminalLine(text: string, maxLength = 600): string {
  const characters = [...terminalText(text.replace(/\s+/g, ' ').trim())];

  return characters.length > maxLength
    ? `${characters.slice(0, maxLength - 1).join('')}…`
    : characters.join('');
}

/** Writes one line for the user on stderr, which keeps stdout for the result. */
export function tell(text: string): void {
  process.stderr.write(`${terminalLine(text)}\n`);
}

/** A number with its noun: `1 file`, `1,200 files`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : plural}`;
}
