import type { AssistantModelMessage, FinishReason, StepResult, ToolSet } from 'ai';
import type { ModelName } from '../history/for-provider.ts';
import type { StoredRequest } from '../journal/stored-request.ts';
import type { Charge } from '../money/account.ts';

/** A page or a document that a provider says it drew on. */
export type Source = StepResult<ToolSet>['sources'][number];

/** A model's whole reply to one request. */
export interface Reply {
  agent: string;
  model: ModelName;
  /** Absent if the model said nothing. Tool inputs are as it wrote them, before any transform. */
  message?: AssistantModelMessage;
  finishReason: FinishReason;
  /** The provider is still running a tool, and goes on when it is called again. */
  isUnfinished?: boolean;
  /** The ids of the calls whose input was not a JSON object. */
  malformed?: string[];
  sources?: Source[];
  charge: Charge;
  /** Present in a journal. */
  request?: StoredRequest;
}
