import type { ModelMessage } from 'ai';
import { mayHoldFiles, textOfFile } from '../messages/files.ts';
import type {
  JsonSchema,
  ModelRequest,
  SystemMark,
  WireRequest,
} from '../messages/model-request.ts';
import { wellFormed } from '../messages/well-formed.ts';
import type { Target } from '../profiles/find-profile.ts';
import type { ReplyNote } from '../profiles/profile.ts';
import { type Adjustments, findBookmark, keepFrom, withCuts } from './adjustments.ts';
import { withCacheMarks } from './cache-marks.ts';
import { fitFiles, takesFile } from './fit-files.ts';
import { fitCallIds, fitOrder } from './fit-order.ts';
import { forProvider } from './for-provider.ts';
import { HistoryChecker } from './history-checker.ts';
import { type Downloads, withDownloads } from './links.ts';
import { describeOutput, fitsStrictMode, wireSchema } from './output-format.ts';

/** How a model is made to follow an output schema. */
export type OutputMode =
  /** The provider enforces the schema, if there is one. The tools are sent too. */
  | 'enforced'
  /** The schema is described in the prompt. */
  | 'described'
  /** The schema is both enforced and described, and no tools are sent. */
  | 'insisted';

/**
 * The other settings, besides a request and its model, that decide what is sent. It is plain data.
 */
export interface Fitting {
  mode: OutputMode;
  /** Whether a later request will repeat the start of this one. */
  isReused?: boolean;
  systemMarks?: readonly SystemMark[];
  /**
   * Set if the request deliberately ends with a reply: the user began it, or the provider has not
   * finished it.
   */
  ending?: 'prefill' | 'unfinished';
  /**
   * How many of the last messages are corrections of an answer, which are not part of the history.
   */
  corrections?: number;
  adjustments?: Adjustments;
  /** Tells the model why its last reply was rejected. */
  notice?: string;
}

/** The surest way to get a structured output from a model. */
export function chooseOutputMode(
  request: ModelRequest,
  target: Target,
  mayDropSchema: boolean,
): OutputMode {
  if (!request.output || target.profile.takesSchemaWithTools) return 'enforced';
  if (request.tools.length > 0) return request.mustAnswer ? 'insisted' : 'described';
  return mayDropSchema ? 'insisted' : 'enforced';
}

/**
 * The mode to try after a provider has refused the schema. The cause may have been only the tools
 * beside it.
 */
export function afterRefusal(request: ModelRequest, refused: OutputMode): OutputMode {
  const canDropTools = refused === 'enforced' && request.mustAnswer && request.tools.length > 0;
  return canDropTools ? 'insisted' : 'described';
}

/** Where the user's latest message is in a request, or -1. */
export function inputOf(
  { messages }: ModelRequest,
  { corrections = 0 }: Pick<Fitting, 'corrections'>,
): number {
  const end = messages.length - corrections;
  return messages.findLastIndex(({ role }, index) => index < end && role === 'user');
}

const NO_NOTES: ReadonlyMap<ModelMessage, ReplyNote> = new Map();

/** Fits a request to one model. This is pure, so what was sent can be rebuilt later. */
export function toWire(
  request: ModelRequest,
  target: Target,
  fitting: Fitting,
  downloads?: Downloads,
  checker: HistoryChecker = new HistoryChecker(),
): WireRequest {
  const { profile } = target;
  const { mode, adjustments = {}, ending, notice } = fitting;
  const { settings } = request;
  const tools = mode === 'insisted' ? [] : wellFormedTools(request.tools);

  const unanswered = (messages: readonly ModelMessage[]): ModelMessage | undefined =>
    inputOf(request, fitting) === request.messages.length - 1 ? messages.at(-1) : undefined;

  const { cuts } = adjustments;
  const cut = cuts ? withCuts(request.messages, cuts, inputOf(request, fitting)) : request.messages;
  const start = findBookmark(request.messages, adjustments.keptFrom);
  const checked = checker.check(keepFrom(cut, start), profile);
  let kept = checked.messages;
  if (downloads) kept = withDownloads(kept, downloads, unanswered(kept));

  const plainCount = findBookmark(request.messages, adjustments.plainUpTo) + 1;
  const dropped = request.messages.length - kept.length;
  const isPortable = checked.isPortable && plainCount === 0;
  const { messages, own } = isPortable
    ? { messages: [...kept], own: NO_NOTES }
    : forProvider(kept, target, { tools, settings }, plainCount - dropped);

  let wire: WireRequest = {
    system: request.system.toWellFormed(),
    systemMarks: fitting.systemMarks,
    messages,
    tools,
    toolChoice: mode === 'insisted' ? 'auto' : request.toolChoice,
    responseFormat: undefined,
    settings,
  };
  if (request.output) wire = withOutput(wire, request.output, mode, target);
  if (profile.fit) wire = profile.fit(wire, own);

  const last = messages.at(-1);
  const mayEndOnReply =
    ending === 'unfinished'
      ? !target.isKnown || (last !== undefined && own.has(last))
      : ending === 'prefill' && !profile.order?.endsWithUser;

  let fitted = wire.messages;
  if (!isPortable && (target.isKnown || adjustments.filesAsText) && fitted.some(mayHoldFiles)) {
    fitted = fitFiles(
      fitted,
      (file, place) =>
        !(adjustments.filesAsText && textOfFile(file) !== undefined) &&
        takesFile(profile, file, place, settings),
      profile.dropsFiles ? undefined : unanswered(fitted),
    );
  }
  if (!isPortable && profile.callId) fitted = fitCallIds(fitted, profile.callId);
  if (notice) fitted = [...fitted, { role: 'user', content: notice.toWellFormed() }];
  wire.messages = fitOrder(fitted, profile.order, mayEndOnReply);

  const marks = fitting.isReused && !adjustments.noCacheMarks ? profile.cache : undefined;
  return marks ? withCacheMarks(wire, marks) : wire;
}

const checkedTools = new WeakSet<object>();

function wellFormedTools(tools: ModelRequest['tools']): ModelRequest['tools'] {
  if (checkedTools.has(tools)) return tools;

  const checked = wellFormed(tools);
  if (checked === tools) checkedTools.add(tools);
  return checked;
}

function withOutput(
  wire: WireRequest,
  output: JsonSchema,
  mode: OutputMode,
  { profile }: Target,
): WireRequest {
  const schema = mode === 'described' ? output : wireSchema(output);
  const told = mode === 'enforced' ? '' : describeOutput(schema);
  const system = [wire.system, told].filter(Boolean).join('\n\n');
  if (mode === 'described') return { ...wire, system };

  const { providerOptions = {} } = wire.settings;
  const key = fitsStrictMode(schema) ? undefined : profile.strictKey?.(providerOptions);
  const loosened = key && {
    ...providerOptions,
    [key]: { strictJsonSchema: false, ...providerOptions[key] },
  };
  const settings = loosened ? { ...wire.settings, providerOptions: loosened } : wire.settings;
  return { ...wire, system, settings, responseFormat: { type: 'json', schema } };
}
