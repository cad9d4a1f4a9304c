import { RetinueError } from '@retinue/store';

/** The model kept answering without the tool call that `toolChoice` demands. */
export class ToolChoiceError extends RetinueError {
  override readonly name = 'ToolChoiceError';
  readonly agent: string;

  constructor(fields: { agent: string; wanted: string }) {
    super(
      `Agent "${fields.agent}" must call ${fields.wanted} before it answers, and its model would ` +
        "not. Use a model that supports forced tool calls, or set toolChoice to 'auto'.",
    );
    this.agent = fields.agent;
  }
}
