import { extractText, getDocumentProxy } from 'unpdf';
import { InputError, reasonOf } from '../../shared/input-error.ts';
import type { Block } from './block.ts';
import { readPlainText } from './read-plain-text.ts';

/** The text of a PDF, page by page. */
export async function readPdf(bytes: Buffer): Promise<Block[]> {
  const pages = await textOfPages(bytes).catch((error: unknown) => {
    const isLocked = error instanceof Error && error.name === 'PasswordException';
    throw new InputError(
      isLocked ? 'it needs a password' : `it cannot be read as a PDF (${reasonOf(error)})`,
    );
  });

  if (!pages.some((page) => page.trim())) {
    throw new InputError('it has no text; a scan needs OCR first');
  }

  return pages.flatMap((page, index) =>
    readPlainText(page).map((block) => ({ ...block, page: index + 1 })),
  );
}

async function textOfPages(bytes: Buffer): Promise<string[]> {
  // At any other verbosity, PDF.js writes warnings among the report on stdout.
  const pdf = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0 });

  try {
    return (await extractText(pdf)).text;
  } finally {
    await pdf.loadingTask.destroy();
  }
}
