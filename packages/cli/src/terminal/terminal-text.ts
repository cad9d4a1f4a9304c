/** Control characters other than tab and line feed, and the marks that reorder the text after them. */
const UNSAFE = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu;

/** Text that cannot move the cursor or restyle a terminal. JSON stays JSON, with the same value. */
export function terminalText(text: string): string {
  return text.replace(UNSAFE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The same on one line, cut to a length. */
export function terminalLine(text: string, maxLength = 2000): string {
  const characters = [...terminalText(text.replace(/\s+/g, ' ').trim())];
  if (characters.length <= maxLength) return characters.join('');
  return `${characters.slice(0, maxLength - 1).join('')}…`;
}

/** Writes a line for the user on stderr, which leaves stdout to the result. */
export function tell(text: string): void {
  process.stderr.write(`${terminalLine(text)}\n`);
}

/** Prints lines that are safe already. */
export function printLines(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${line}\n`).join(''));
}

/** Prints a value as JSON. */
export function printJson(value: unknown): void {
  printLines([terminalText(JSON.stringify(value, null, 2))]);
}
