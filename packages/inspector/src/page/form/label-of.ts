import { type Schema, shapeOf } from './shape-of.ts';

/** A key in words: `postalCode` and `postal_code` both give "Postal code". */
export function labelOf(key: string): string {
  const words = key
    .replace(/(\p{Ll})(\p{Lu})(?=\p{Ll})/gu, (_, last, first) => `${last} ${first.toLowerCase()}`)
    .replace(/_+/g, ' ')
    .trim();
  return words.charAt(0).toUpperCase() + words.slice(1) || key;
}

/** What an option is called. */
export function optionLabel(option: unknown): string {
  if (typeof option === 'boolean') return option ? 'Yes' : 'No';
  return typeof option === 'string' && option !== '' ? option : JSON.stringify(option);
}

/** What a member of a union is called: by its title, its tag, its fields or its type. */
export function variantLabel(member: Schema, root: Schema): string {
  const shape = shapeOf(member, root);
  if (shape.schema.title) return shape.schema.title;
  if (shape.kind === 'choice') return shape.options.map(optionLabel).join(' or ');
  if (shape.kind !== 'object') return shape.kind === 'flag' ? 'Yes or no' : labelOf(shape.kind);

  for (const [, field] of shape.fields) {
    const tag = shapeOf(field, root);
    if (tag.kind === 'choice' && tag.options.length === 1) return optionLabel(tag.options[0]);
  }
  return shape.fields.map(([key]) => labelOf(key)).join(', ') || 'Nothing';
}
