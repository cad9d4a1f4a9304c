import { type ContextFragment, glossary } from 'retinue/context';
import { prose } from './prose.ts';

/** A glossary of two-word terms with twelve-word definitions. */
export function sampleGlossary(terms: number): ContextFragment {
  const entries = Array.from({ length: terms }, (_, index) => [
    `metric ${index}`,
    prose(12, index),
  ]);
  return glossary(Object.fromEntries(entries));
}

/** A table of orders, with five short columns. */
export function sampleTable(rows: number): ContextFragment {
  const data = Array.from({ length: rows }, (_, index) => ({
    id: 1000 + index,
    product: prose(2, index),
    quantity: 1 + (index % 9),
    price: (995 + ((index * 137) % 9000)) / 100,
    shipped: index % 3 > 0,
  }));
  return { name: 'orders', data };
}
