const SOUTHEAST_ASIAN = '\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}';

/**
 * The scripts in which spaces do not mark words, as the body of a character class. Korean is among
 * them because it joins compounds and particles to a word.
 */
export const UNSPACED = `\\p{scx=Han}\\p{scx=Hira}\\p{scx=Kana}\\p{sc=Hangul}${SOUTHEAST_ASIAN}`;

/** A letter that no word can end inside: with its marks, its vowels and any stacked consonant. */
const CLUSTER = /[เ-ไເ-ໄ]?\p{L}(?:[\u17d2\u1039]\p{L}|\p{M}|[ะาๅະາ]){0,8}/gu;
const HAN = /\p{sc=Han}/u;
const HANGUL = /\p{sc=Hangul}/u;

/**
 * The terms of a run of an unspaced script: each pair of neighbouring letters, and each letter that
 * may be a word alone.
 */
export function gramsOf(run: string): string[] {
  const clusters = run.match(CLUSTER) ?? [];
  if (clusters.length === 1) return clusters;

  const grams: string[] = [];
  for (const [index, cluster] of clusters.entries()) {
    const mayBeWord =
      cluster.length > 1 || HAN.test(cluster) || (index === 0 && HANGUL.test(cluster));
    if (mayBeWord) grams.push(cluster);

    const next = clusters[index + 1];
    if (next) grams.push(cluster + next);
  }
  return grams;
}
