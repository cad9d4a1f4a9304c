import type { ContextFragment } from '@retinue/context';
import type { HistoryPin } from '@retinue/context/internal';
import type { ModelMessage } from 'ai';
import type { ErrorSummary } from '../errors/describe-error.ts';
import type { ModelName } from '../history/for-provider.ts';
import type { Selection } from '../history/selection.ts';
import type { Reply } from '../model/reply.ts';
import type { Charge } from '../money/account.ts';
import type { Budget } from '../money/budget.ts';
import type { Pending } from '../people/pending.ts';
import type { ToolResult } from '../tools/tool-result.ts';

/** The version of the entries below. Stored runs outlive releases: add to them, never change them. */
export const JOURNAL_VERSION = 1;

/** A chat as a run saw it. */
export interface History {
  messages: ModelMessage[];
  fragments: ContextFragment[];
}

/** An agent or a flow was called. The root's is the first entry, and only it has the later fields. */
export interface RunStart {
  kind: 'agent' | 'flow';
  name: string;
  input: unknown;
  version?: number;
  stickyHandoffs?: boolean;
  branchFrom?: string | null;
  inputMetadata?: Record<string, unknown>;
  /** In a fork or a recording, which stand apart from their chat: what the chat held. */
  history?: History;
  forkedFrom?: { runId: string; path: string };
}

/** How an agent or a flow ended. */
export interface RunEnd {
  status: 'completed' | 'paused' | 'failed' | 'cancelled';
  error?: ErrorSummary;
  /** The last message that this ending added to the run's chat. */
  chatHeadId?: string;
}

/** The data of each kind of entry. Of several with one kind and path, the last holds. */
export interface EntryData {
  run: RunStart;
  end: RunEnd;
  /** A process started or resumed the run. `prices` is the path of a `shared` entry. */
  session: { budget?: Budget; concurrency?: number; prices?: string };
  /** The run's turn in its chat began: with which agent, and after which messages. */
  opening: { agent: string; headId: string | null; pin: HistoryPin };
  /** The run's first span, under which it goes on when it is resumed. */
  trace: { runId: string; traceId: string; spanId: string; traceFlags: number };
  /** A prompt, a tool list or the like, under its hash. */
  shared: unknown;
  /** A model call, a tool call or a flow's step began. */
  start: {
    type: 'model' | 'tool' | 'step';
    agent: string;
    name: string;
    /** What a capped call is charged if the process dies before its end is journaled. */
    ifLost?: Charge;
    /** Set while a tool that must not run twice is running. */
    atMostOnce?: boolean;
  };
  /** A request to a model, or a try of a flow's step, failed. */
  attempt: { error: ErrorSummary; model?: ModelName; charge?: Charge; request?: Reply['request'] };
  model: Reply;
  tool: ToolResult;
  /** `kept` is what a filter left of the history. */
  handoff: { from: string; to: string; kept?: Selection };
  /** An agent's guardrails let a value pass. */
  guardrail: { agent: string; stage: 'input' | 'output' };
  /** A flow's step ended. The flow package gives the other fields their meaning. */
  step: { name: string; status: string; value?: unknown; error?: unknown };
  pending: Pending;
  /** A person's answer, or its withdrawal because the asker's schema refused it. */
  answer: { value: unknown } | { refused: true };
}

/** One fact in a run's journal. */
export type Entry = {
  [Kind in keyof EntryData]: {
    kind: Kind;
    path: string;
    at: number;
    data: EntryData[Kind];
    shared?: boolean;
  };
}[keyof EntryData];

/** An entry made now. */
export function entry<Kind extends keyof EntryData>(
  kind: Kind,
  path: string,
  data: EntryData[Kind],
): Entry {
  // TypeScript cannot see that `kind` and `data` belong to the same member of the union.
  return { kind, path, at: Date.now(), data, ...(kind === 'shared' && { shared: true }) } as Entry;
}
