import { isUtf8 } from 'node:buffer';
import { ConfigurationError } from '@retinue/agent';
import { decodeUnicode } from '@retinue/search/text';

/** A file in Unicode, with `\n` line ends. A guess at another encoding could change a case unseen. */
export function decodeText(bytes: Buffer, file: string): string {
  const decoded = decodeUnicode(bytes);

  if (decoded === undefined) {
    const lines = bytes.toString('latin1').split(/\r\n?|\n/);
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
    throw new ConfigurationError(
      `${file}, line ${line}: this is not UTF-8 text. Save the file as UTF-8 ("CSV UTF-8" in Excel).`,
    );
  }

  return decoded.replace(/\r+\n|\r/g, '\n').replace(/^\ufeff+/gm, '');
}
