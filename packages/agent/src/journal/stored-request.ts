import type { ModelMessage } from 'ai';
import { exchangeOf, openingView } from '../history/exchange.ts';
import { applySelection, type Selection, selectionOf } from '../history/selection.ts';
import type { ModelRequest } from '../model/model-request.ts';
import { type OutputMode, toWire, type WireRequest } from '../model/wire-request.ts';
import type { Journal } from './journal.ts';
import { readTurns } from './read-turns.ts';
import { redactOptions } from './redact.ts';

/** A request as it is journaled. Its strings are the paths of `shared` entries. */
export interface StoredRequest extends Pick<ModelRequest, 'toolChoice' | 'mustAnswer'> {
  system: string;
  tools: string;
  settings: string;
  output?: string;
  /** By reference to the history as it stood before the call. */
  messages: Selection;
  mode: OutputMode;
  /** Present if a budget set the limit on output tokens. */
  maxOutputTokens?: number;
}

/** The tools of a request, without the credentials that a provider's own tools can hold. */
export function redactTools(tools: ModelRequest['tools']): ModelRequest['tools'] {
  return tools.map((tool) => (tool.type === 'provider' ? redactOptions(tool) : tool));
}

/** Journals the parts of a request that are new, and tells the request by reference to them. */
export function storeRequest(
  journal: Journal,
  request: ModelRequest,
  view: readonly ModelMessage[],
  sent: Pick<StoredRequest, 'mode' | 'maxOutputTokens'>,
): StoredRequest {
  const { system, tools, settings, output, messages, toolChoice, mustAnswer } = request;
  return {
    system: journal.share(system),
    tools: journal.share(tools, redactTools),
    settings: journal.share(settings, redactOptions),
    ...(output && { output: journal.share(output) }),
    messages: selectionOf(messages, view),
    toolChoice,
    ...(mustAnswer && { mustAnswer }),
    mode: sent.mode,
    ...(sent.maxOutputTokens && { maxOutputTokens: sent.maxOutputTokens }),
  };
}

/** A request from a journal: as the agent made it, and as the model was sent it. */
export interface RebuiltRequest {
  request: ModelRequest;
  sent: WireRequest;
}

/**
 * Rebuilds the request of the model call at a path, or of its last failed attempt. `history` is
 * what the root's chat held when the run began.
 */
export function rebuildRequest(
  journal: Journal,
  path: string,
  history: readonly ModelMessage[],
): RebuiltRequest | undefined {
  const { request: stored, model } =
    journal.find('model', path) ?? journal.find('attempt', path) ?? {};
  if (!stored || !model) return undefined;

  // `storeRequest` put each of these under its path.
  const shared = <Value>(at: string): Value => journal.find('shared', at) as Value;
  const request: ModelRequest = {
    system: shared(stored.system),
    tools: shared(stored.tools),
    settings: shared(stored.settings),
    output: stored.output === undefined ? undefined : shared(stored.output),
    messages: applySelection(stored.messages, viewBefore(journal, path, history)),
    toolChoice: stored.toolChoice,
    mustAnswer: stored.mustAnswer ?? false,
  };

  const sent = toWire(request, model, stored.mode);
  const { maxOutputTokens } = stored;
  if (maxOutputTokens) sent.settings = { ...sent.settings, maxOutputTokens };
  return { request, sent };
}

function viewBefore(
  journal: Journal,
  path: string,
  history: readonly ModelMessage[],
): ModelMessage[] {
  const conversation = path.slice(0, path.lastIndexOf('/'));
  const input = journal.find('run', conversation)?.input as ModelMessage[];
  let { view } = openingView(conversation === journal.root?.path ? history : [], input);

  for (const turn of readTurns(journal, conversation)) {
    if (turn.path === path) break;
    view.push(...exchangeOf(turn.reply, turn.results));
    if (turn.handoff?.kept) view = applySelection(turn.handoff.kept, view);
  }
  return view;
}
