import type { VNode } from 'preact';
import { Control } from './control.tsx';
import { type Draft, draftOf } from './draft.ts';
import { GroupBody } from './group-body.tsx';
import { variantLabel } from './label-of.ts';
import type { FieldErrors } from './read-draft.ts';
import type { Schema } from './shape-of.ts';

/** What every field is given. */
export interface FieldProps {
  draft: Draft;
  label: string;
  root: Schema;
  errors: FieldErrors;
  /** Leaves out the frame and the title of a group that needs none. */
  isBare?: boolean;
  /** `edited` is the id of the field that the person changed. */
  onChange(draft: Draft, edited: string): void;
}

const GROUPS = new Set(['object', 'tuple', 'list', 'choices']);

/** One field, with its label, its description and its error. */
export function Field(props: FieldProps): VNode | null {
  const { draft, root, errors, isBare, onChange } = props;
  const { id, shape, isRequired, parts } = draft;
  const label = shape.schema.title ?? props.label;
  const error = errors.get(id);

  // A tag has one value, so there is nothing to ask.
  if (
    shape.kind === 'choice' &&
    shape.options.length === 1 &&
    isRequired &&
    !shape.isNullable &&
    !error
  )
    return null;

  const title = (
    <>
      {label}
      {(!isRequired || shape.isNullable) && <span class="optional"> optional</span>}
    </>
  );
  const hint = (
    <p id={`${id}-hint`} class="hint">
      {shape.schema.description}
    </p>
  );
  const problem = (
    <p id={`${id}-error`} class="field-error">
      {error}
    </p>
  );

  if (GROUPS.has(shape.kind)) {
    return (
      <fieldset
        id={id}
        class={`group is-${isBare ? 'bare' : shape.kind}`}
        aria-describedby={`${id}-hint ${id}-error`}
        data-invalid={error && ''}
        tabIndex={-1}
      >
        <legend class={isBare ? 'unseen' : undefined}>{title}</legend>
        {hint}
        <GroupBody {...props} label={label} />
        {problem}
      </fieldset>
    );
  }

  const members = shape.kind === 'union' ? shape.members : undefined;
  const enter = (text: string): void => {
    const member = text === '' ? undefined : members?.[Number(text)];
    onChange({ ...draft, text, parts: member && [draftOf(member, { root })] }, id);
  };

  return (
    <div class={`field is-${shape.kind}`}>
      <label for={id}>{title}</label>
      {hint}
      <Control
        draft={draft}
        isInvalid={error !== undefined}
        options={members?.map((it) => variantLabel(it, root))}
        onChange={enter}
      />
      {problem}
      {parts?.map((part) => (
        <div key={part.id} class="group">
          <Field
            {...props}
            draft={part}
            label={`${label} value`}
            isBare
            onChange={(next, edited) => onChange({ ...draft, parts: [next] }, edited)}
          />
        </div>
      ))}
    </div>
  );
}
