import { RetinueError, recognizeCopies } from '@retinue/store/internal';
import type { FailureKind } from '../profiles/profile.ts';

const explanations = {
  length: "it reached the limit on output tokens. Raise the agent's maxOutputTokens",
  'content-filter': "the provider's content filter stopped it. Change the request",
  interrupted: 'the connection ended before it did. Try again, or add a fallback model',
  error: 'the provider reported an error. Try again, or add a fallback model',
};

const explanationsOfKinds: Partial<Record<FailureKind, string>> = {
  'too-long': "it filled the model's context window. Shorten the input, or add a fallback model",
  'rejected-call':
    'the provider rejected its tool call. Simplify the tools, or add a fallback model',
};

/** The reasons why a reply can end before it is complete. */
export type CutOffReason = keyof typeof explanations;

/** The kind of failure that each is, unless the provider's own finish reason says more. */
const KINDS: Record<CutOffReason, FailureKind> = {
  length: 'fatal',
  'content-filter': 'refused',
  interrupted: 'transient',
  error: 'transient',
};

/** The model's reply ended before it was complete. */
export class IncompleteReplyError extends RetinueError {
  override readonly name = 'IncompleteReplyError';
  readonly agent: string;
  /** Why the reply ended. */
  readonly finishReason: CutOffReason;
  /** The text that had been written when it ended. */
  readonly text: string;
  /** The kind of failure. For example, `'transient'` means that another try may work. */
  readonly kind: FailureKind;
  /** The provider's own finish reason, if it says more than `finishReason`. */
  readonly rawFinishReason: string | undefined;

  constructor(fields: {
    agent: string;
    finishReason: CutOffReason;
    text: string;
    kind?: FailureKind;
    rawFinishReason?: string;
  }) {
    const { agent, finishReason, rawFinishReason, kind = KINDS[finishReason] } = fields;
    super(
      `The reply of agent "${agent}" was cut off (${rawFinishReason ?? finishReason}): ` +
        `${explanationsOfKinds[kind] ?? explanations[finishReason]}.`,
    );
    this.agent = agent;
    this.finishReason = finishReason;
    this.text = fields.text;
    this.kind = kind;
    this.rawFinishReason = rawFinishReason;
  }
}

recognizeCopies({ IncompleteReplyError });

/** Why a reply is incomplete, or `undefined` if it is complete. */
export function cutOffReason({
  said: { finishReason },
  failure,
}: {
  said: { finishReason: string };
  failure?: { kind: FailureKind };
}): CutOffReason | undefined {
  if (failure?.kind === 'too-long') return 'length';
  if (failure) return failure.kind === 'refused' ? 'content-filter' : 'error';
  return Object.hasOwn(KINDS, finishReason) ? (finishReason as CutOffReason) : undefined;
}
