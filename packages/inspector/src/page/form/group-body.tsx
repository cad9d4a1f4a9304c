import type { VNode } from 'preact';
import { Icon } from '../display/icon.tsx';
import { type Draft, draftOf, partsOf } from './draft.ts';
import { Field, type FieldProps } from './field.tsx';
import { labelOf, optionLabel } from './label-of.ts';

/** The fields of an object, or the items of a list, with the buttons that add and remove them. */
export function GroupBody({ draft, label, root, errors, onChange }: FieldProps): VNode {
  const { id, shape, parts, isRequired } = draft;
  if (shape.kind === 'choices')
    return <Checkboxes draft={draft} options={shape.options} onChange={onChange} />;

  const isList = shape.kind === 'list';
  const canBeLeftOut = !isRequired || shape.isNullable;

  // The button that was pressed may be gone, so the focus goes to what it made, or to the group.
  const rearrange = (next: Draft[] | undefined, focus = id): void => {
    onChange({ ...draft, parts: next }, id);
    requestAnimationFrame(() => document.getElementById(focus)?.focus());
  };
  const add = (): void => {
    const added = isList ? [draftOf(shape.item, { root })] : (partsOf(shape, { root }) ?? []);
    rearrange([...(parts ?? []), ...added], added[0]?.id);
  };
  const remove = (part: Draft): void => {
    const kept = parts?.filter((it) => it !== part);
    rearrange(kept?.length === 0 && canBeLeftOut ? undefined : kept);
  };
  const replace = (next: Draft, edited: string): void =>
    onChange({ ...draft, parts: parts?.map((it) => (it.id === next.id ? next : it)) }, edited);

  const canAdd = isList ? (parts?.length ?? 0) < (shape.schema.maxItems ?? Infinity) : !parts;
  return (
    <>
      {parts?.map((part, index) => {
        const name = shape.kind === 'object' ? labelOf(part.name) : `Item ${index + 1}`;
        const field = (
          <Field
            key={part.id}
            draft={part}
            label={name}
            root={root}
            errors={errors}
            onChange={replace}
          />
        );
        if (!isList) return field;

        return (
          <div key={part.id} class="item">
            {field}
            <button
              type="button"
              class="quiet square"
              aria-label={`Remove item ${index + 1} of ${label}`}
              onClick={() => remove(part)}
            >
              <Icon name="close" />
            </button>
          </div>
        );
      })}

      {canAdd && (
        <button
          type="button"
          aria-label={isList ? `Add to ${label}` : `Add ${label}`}
          onClick={add}
        >
          <Icon name="plus" /> Add
        </button>
      )}
      {!isList && parts && canBeLeftOut && (
        <button type="button" class="link" onClick={() => rearrange(undefined)}>
          Leave out {label}
        </button>
      )}
    </>
  );
}

function Checkboxes({
  draft,
  options,
  onChange,
}: Pick<FieldProps, 'draft' | 'onChange'> & { options: unknown[] }): VNode {
  const chosen = new Set(draft.text.split(',').filter(Boolean).map(Number));

  const toggle = (index: number): void => {
    if (!chosen.delete(index)) chosen.add(index);
    onChange({ ...draft, text: [...chosen].sort((a, b) => a - b).join(',') }, draft.id);
  };

  return (
    <div class="checkboxes">
      {options.map((option, index) => (
        <label key={index}>
          <input type="checkbox" checked={chosen.has(index)} onChange={() => toggle(index)} />
          {optionLabel(option)}
        </label>
      ))}
    </div>
  );
}
