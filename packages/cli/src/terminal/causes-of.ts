import { fieldOf } from '@retinue/runtime';

/** An error and then its causes, `most` in all. */
export function causesOf(error: unknown, most: number): unknown[] {
  const chain: unknown[] = [];
  for (let it = error; it && chain.length < most; it = fieldOf(it, 'cause')) chain.push(it);
  return chain;
}
