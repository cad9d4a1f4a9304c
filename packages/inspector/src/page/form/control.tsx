import type { VNode } from 'preact';
import type { Draft } from './draft.ts';
import { optionLabel } from './label-of.ts';

const INPUT_TYPES: Record<string, 'email' | 'url' | 'date'> = {
  email: 'email',
  uri: 'url',
  date: 'date',
};
const EXAMPLES: Record<string, string> = { 'date-time': '2030-01-31T09:00:00Z', time: '09:00:00' };
const LONG_TEXT = 200;

interface Props {
  draft: Draft;
  isInvalid: boolean;
  /** The options of a choice, if they are not its shape's. */
  options?: string[];
  onChange(text: string): void;
}

/** The input of a field that holds one value. */
export function Control({ draft, isInvalid, options, onChange }: Props): VNode {
  const { id, shape, text, isRequired } = draft;
  const { format = '', maxLength = 0 } = shape.schema;
  const isNeeded = isRequired && !shape.isNullable;

  const common = { id, 'aria-invalid': isInvalid, 'aria-describedby': `${id}-hint ${id}-error` };
  const typed = {
    ...common,
    value: text,
    'aria-required': isNeeded,
    onInput: (event: { currentTarget: { value: string } }) => onChange(event.currentTarget.value),
  };

  const labels = shape.kind === 'choice' ? shape.options.map(optionLabel) : options;
  if (labels) {
    return (
      <select {...typed}>
        <option value="">{isNeeded ? 'Choose…' : 'None'}</option>
        {labels.map((label, index) => (
          <option key={index} value={String(index)}>
            {label}
          </option>
        ))}
      </select>
    );
  }

  if (shape.kind === 'flag') {
    return (
      <input
        {...common}
        type="checkbox"
        checked={text === 'on'}
        onChange={(event) => onChange(event.currentTarget.checked ? 'on' : '')}
      />
    );
  }
  if (shape.kind === 'json')
    return <textarea {...typed} class="code" placeholder="JSON" spellcheck={false} />;
  if (shape.kind === 'number')
    return <input {...typed} type="text" inputMode="decimal" autocomplete="off" />;
  if (maxLength > LONG_TEXT || shape.schema.default?.toString().includes('\n'))
    return <textarea {...typed} />;

  // Preact types each kind of input apart.
  const type = (INPUT_TYPES[format] ?? 'text') as 'text';
  return <input {...typed} type={type} placeholder={EXAMPLES[format]} autocomplete="off" />;
}
