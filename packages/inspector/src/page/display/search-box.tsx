import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Icon } from './icon.tsx';

const PAUSE_MS = 120;

/** A search box that reports its text when the typing pauses. */
export function SearchBox(props: {
  label: string;
  value: string;
  onSearch(text: string): void;
}): VNode {
  const { label, value, onSearch } = props;
  const [typed, setTyped] = useState<string>();

  useEffect(() => {
    if (typed === undefined) return;
    if (typed === value) return setTyped(undefined);

    const timer = setTimeout(() => onSearch(typed), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed, value]);

  return (
    <label class="search">
      <Icon name="search" />
      <input
        type="search"
        aria-label={label}
        aria-keyshortcuts="/"
        placeholder={label}
        maxLength={500}
        value={typed ?? value}
        onInput={(event) => setTyped(event.currentTarget.value)}
      />
      <kbd>/</kbd>
    </label>
  );
}
