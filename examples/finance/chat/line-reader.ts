import { createInterface } from 'node:readline';
import { terminalLine } from '../../shared/text/terminal-text.ts';

/** The user's lines, from a terminal or a pipe. */
export interface LineReader {
  /** The next line, or `undefined` at the end of the input or after an interrupt. */
  read(prompt: string): Promise<string | undefined>;
  /** Fires on Ctrl-C and on SIGTERM, with the signal's name. */
  interrupted: AbortSignal;
  close(): void;
}

/** Reads stdin. Lines that arrive while the team works wait their turn. */
export function lineReader(): LineReader {
  const { stdin: input, stderr: output } = process;
  const terminal = Boolean(input.isTTY && output.isTTY);
  const reader = createInterface({ input, output, terminal, crlfDelay: Number.POSITIVE_INFINITY });
  const lines = reader[Symbol.asyncIterator]();
  const controller = new AbortController();
  let isOpen = true;

  const interrupt = (signal: NodeJS.Signals = 'SIGINT'): void => {
    controller.abort(signal);
    reader.close();
  };
  reader.once('SIGINT', interrupt).once('close', () => {
    isOpen = false;
  });
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);

  return {
    interrupted: controller.signal,

    async read(prompt) {
      if (controller.signal.aborted) return undefined;

      reader.setPrompt(`${terminalLine(prompt, 5000)} `);
      if (isOpen && terminal) reader.prompt();
      else output.write(reader.getPrompt());

      // A pipe echoes nothing, so the line is shown for it.
      const { value, done } = await lines.next();
      if (done || !input.isTTY) output.write(`${done ? '' : terminalLine(value)}\n`);
      return done ? undefined : value.trim();
    },

    close() {
      process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
      reader.close();
    },
  };
}
