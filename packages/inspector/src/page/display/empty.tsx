import type { ComponentChildren, VNode } from 'preact';
import type { RequestError } from '../data/request.ts';

/** What a view says when it has nothing to show. `isPage` makes its title the page's heading. */
export function Empty(props: {
  title: string;
  isPage?: boolean;
  children?: ComponentChildren;
}): VNode {
  const Heading = props.isPage ? 'h1' : 'h2';
  return (
    <div class="empty">
      <Heading>{props.title}</Heading>
      {props.children}
    </div>
  );
}

/** Stands in for data that has not come: a quiet wait, or why it will not come. */
export function Awaited({ what, error }: { what: string; error?: RequestError }): VNode {
  if (!error) return <p class="loading">Loading…</p>;
  return (
    <Empty title={error.status === 404 ? `No such ${what}` : `The ${what} cannot be shown`}>
      <p role="alert">{error.message}</p>
    </Empty>
  );
}
