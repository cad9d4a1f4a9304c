import { useEffect } from 'preact/hooks';

/** `/` goes to the view's search box, and the arrow keys go from there through a list's rows. */
export function useShortcuts(): void {
  useEffect(() => {
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  }, []);
}

function onKeyDown(event: KeyboardEvent): void {
  const { key, target } = event;
  if (!(target instanceof HTMLElement) || event.ctrlKey || event.metaKey || event.altKey) return;

  let next: HTMLElement | null | undefined;
  if (key === '/' && !target.matches('input, textarea, select')) {
    next = document.querySelector<HTMLElement>('input[type=search]');
  } else if ((key === 'ArrowDown' || key === 'ArrowUp') && !target.matches('textarea, select')) {
    const stops = [...document.querySelectorAll<HTMLElement>('input[type=search], .row-link')];
    const index = stops.indexOf(target);
    if (stops.length > 1) next = stops[index + (key === 'ArrowDown' ? 1 : -1)];
  }

  if (!next) return;
  event.preventDefault();
  next.focus();
}
