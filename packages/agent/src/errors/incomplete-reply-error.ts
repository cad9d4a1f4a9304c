import { RetinueError } from '@retinue/store';

const explanations = {
  length: "it reached the limit on output tokens. Raise the agent's maxOutputTokens",
  'content-filter': "the provider's content filter stopped it. Change the request",
  interrupted: 'the connection ended before it did. Try again, or add a fallback model',
  error: 'the provider reported an error. Try again, or add a fallback model',
};

/** The ways in which a reply can end before it is whole. */
export type CutOffReason = keyof typeof explanations;

/** The model's reply stopped part-way. */
export class IncompleteReplyError extends RetinueError {
  override readonly name = 'IncompleteReplyError';
  readonly agent: string;
  readonly finishReason: CutOffReason;
  /** What had been written when it stopped. */
  readonly text: string;

  constructor(fields: { agent: string; finishReason: CutOffReason; text: string }) {
    super(
      `The reply of agent "${fields.agent}" was cut off (${fields.finishReason}): ` +
        `${explanations[fields.finishReason]}.`,
    );
    this.agent = fields.agent;
    this.finishReason = fields.finishReason;
    this.text = fields.text;
  }
}
