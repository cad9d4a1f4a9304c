/** Each call of the segmenter is slow to start, and each word costs more the longer its text is. */
const BATCH_LENGTH = 500;

let segmenter: Intl.Segmenter | undefined;

/**
 * The words in runs of unspaced scripts, by Node's dictionaries. These change with Node's version,
 * and divide a name differently in different sentences. So the words only improve the order of what
 * `gramsOf` finds, and an index that another version of Node wrote stays usable.
 */
export function dictionaryWordsOf(runs: readonly string[]): string[] {
  const words: string[] = [];
  let batch = '';

  for (const [index, run] of runs.entries()) {
    batch += `${run}\n`;
    if (batch.length < BATCH_LENGTH && index < runs.length - 1) continue;

    segmenter ??= new Intl.Segmenter('en', { granularity: 'word' });
    for (const { segment } of segmenter.segment(batch)) if (segment !== '\n') words.push(segment);
    batch = '';
  }
  return words;
}
