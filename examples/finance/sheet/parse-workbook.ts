import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { InputError, reasonOf } from '../../shared/input-error.ts';
import { cellsOf, type Grid } from './parse-rows.ts';

const maxUnpackedBytes = 64e6;

/** The parser makes a cell for every place up to the farthest one that a sheet fills. */
const maxArea = 5e6;

/** The sheets of an `.xlsx` file. `file` is what errors call it, where there are several. */
export async function parseWorkbook(bytes: Buffer, path: string, file = ''): Promise<Grid[]> {
  const { default: readWorkbook } = await import('read-excel-file/node');

  try {
    const parts = unpack(bytes);
    const styles = strFromU8(parts['xl/styles.xml'] ?? new Uint8Array());
    const hidesDigits = /formatCode="[^"]*[0#],(?![0#?])/.test(styles);
    const sheets = await readWorkbook(Buffer.from(zipSync(parts, { level: 0 })));

    return sheets.map(({ sheet, data }) => {
      const place = `${file && `${file}, `}sheet "${sheet}"`;
      const rows = data.map((row, index) => cellsOf(row.map(textOf), index + 1, place));
      const filled = rows.filter((row) => row.some(({ text }) => text));
      return { path, sheet, hidesDigits, delimiter: '\t', rows: filled };
    });
  } catch (error) {
    if (error instanceof InputError) throw error;
    const problem = `it is damaged or not an .xlsx (${reasonOf(error)})`;
    throw new InputError(`${problem}. Save the sheet as CSV`);
  }
}

function unpack(bytes: Buffer): Record<string, Uint8Array> {
  let [size, area] = [0, 0];
  const parts = unzipSync(bytes, {
    filter({ name, originalSize }) {
      if (!/\.(xml|rels)$/i.test(name)) return false;
      size += originalSize;
      if (size > maxUnpackedBytes)
        throw new InputError('it unpacks to over 64 MB. Keep only the statements');
      return true;
    },
  });

  for (const [name, part] of Object.entries(parts).filter(([it]) => /sheets\/[^/]+$/.test(it))) {
    const xml = showFailures(strFromU8(part).replace(/<(c|row|dimension) [^<>]*\/>/g, ''));
    area += areaOf(xml);
    parts[name] = strToU8(xml);
  }
  if (area > maxArea)
    throw new InputError('it spans over 5 million cells. Keep only the statements');
  return parts;
}

/**
 * Makes text of errors, which the parser drops, and of formulas that were never calculated. Some
 * programs export those with no result, or with 0 for all.
 */
function showFailures(xml: string): string {
  const isCalculated = /(<\/f>|<f [^<>]*\/>)\s*<v>[^<1-9]*[1-9]/.test(xml);

  return xml
    .replace(/ t="e"/g, ' t="str"')
    .replace(
      /<c [^<>]*?\b(r="\w+")[^<>]*>\s*<f[^<>]*>([^<]+)<\/f>\s*(?:<v ?\/>|<v>(0?|0\.0+)<\/v>)?\s*<\/c>/g,
      (cell, place, formula, zero) =>
        isCalculated && (zero || cell.includes('t="str"'))
          ? cell
          : `<c ${place} t="str"><v>=${formula}</v></c>`,
    );
}

function areaOf(xml: string): number {
  let [rows, columns] = [0, 1];
  for (const [, letters = '', row] of xml.matchAll(/<(?:\w+:)?c\b[^<>]* r=["']([A-Z]+)(\d+)/g)) {
    const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
    [rows, columns] = [Math.max(rows, Number(row)), Math.max(columns, column)];
  }
  return rows * columns;
}

function textOf(cell: unknown): string {
  if (cell instanceof Date) return cell.toJSON()?.slice(0, 10) ?? '';
  if (typeof cell !== 'number') return String(cell ?? '');

  // A fourth decimal keeps the number 1.234 from looking like a thousand.
  return String(Number(cell.toPrecision(15))).replace(/\.\d{3}$/, '$&0');
}
