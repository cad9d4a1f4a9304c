const WORDS =
  'the order was sent to a store in north and its price rose after each customer paid for new stock'.split(
    ' ',
  );

/** Made-up text of one token a word, the same for the same seed. */
export function prose(words: number, seed: number): string {
  let state = seed + 1;

  return Array.from({ length: words }, () => {
    state = (state * 48_271) % 2_147_483_647;
    return WORDS[state % WORDS.length];
  }).join(' ');
}
