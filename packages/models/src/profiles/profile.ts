import { fieldOf, fingerprint } from '@retinue/store/internal';
import type { ModelMessage, ToolCallPart } from 'ai';
import type { FileInfo } from '../messages/files.ts';
import type {
  CallSettings,
  Generated,
  ProviderOptions,
  WireRequest,
} from '../messages/model-request.ts';
import type { AssistantPart } from '../messages/parts.ts';
import { mapParts, turnStart } from '../messages/parts.ts';

/**
 * The kind of a model's failure. It decides whether the request is retried, changed, or given up.
 */
export type FailureKind = 'transient' | 'rejected-call' | 'too-long' | 'refused' | 'fatal';

/** Where in a request a file is. */
export type FilePlace = 'user' | 'assistant' | 'tool';

/** What Retinue notes on a reply, among its provider options, so that it is stored with it. */
export interface ReplyNote {
  provider?: string;
  family?: string;
  service?: string;
  reasoned?: boolean;
  /** What its profile needs to know of it in a later request. */
  state?: string;
}

/**
 * Everything that is specific to a provider. Whatever a profile leaves out is done as the SDK does
 * it.
 */
export interface Profile {
  /** Its name in OpenTelemetry's GenAI conventions, if the SDK has another. */
  tracingName?: string;

  /** Who can read a reply's reasoning and metadata: the same origin, family and service. */
  origin?: string;
  family?: string;
  serviceOf?(model: object): string | undefined;

  /** Whether it takes an output schema beside tools, and still calls the tools. */
  takesSchemaWithTools?: boolean;
  /** Where `strictJsonSchema` goes, if schemas are checked strictly unless that is off. */
  strictKey?(options: ProviderOptions): string;

  /** Whether its package sends back a tool call that it ran. If not, the call becomes text. */
  takesBack?(
    call: ToolCallPart,
    isDeclared: boolean,
    wire: Pick<WireRequest, 'tools' | 'settings'>,
  ): boolean;
  takesFile?(file: FileInfo, place: FilePlace, settings: CallSettings): boolean;
  /** Whether its package drops a file that it does not take, where others fail. */
  dropsFiles?: boolean;
  /** The keys under which a reference names a file that was uploaded to it. */
  fileKeys?: readonly string[];
  /** The id under which it takes a tool call. */
  callId?(id: string): string;
  /** Changes a request in which only its own replies, `own`, still have metadata. */
  fit?(wire: WireRequest, own: ReadonlyMap<ModelMessage, ReplyNote>): WireRequest;
  /** Its rules on the order of messages. */
  order?: {
    startsWithUser?: boolean;
    endsWithUser?: boolean;
    repliesToResults?: boolean;
    joinsReplies?: boolean;
    /** Whether a reply with tool calls may hold nothing else. */
    callsAlone?: boolean;
  };
  /** The options that mark the end of a prefix to cache, and where they may go. */
  cache?: {
    mark: ProviderOptions;
    systemOnly?: boolean;
    /** Whether its package copies a message's mark to each result in it, so the last one is marked. */
    marksLastResult?: boolean;
  };

  /** Whether every reply must be marked with its provider, including one with no metadata. */
  notesEveryReply?(settings: CallSettings): boolean;
  stateOf?(generated: Generated, settings: CallSettings): string | undefined;
  /**
   * Whether it can read its own earlier reply under these settings. If not, the reply is sent like
   * another provider's.
   */
  canRead?(note: ReplyNote, parts: AssistantPart[], settings: CallSettings): boolean;
  /** Whether a text is a remark on the way to the answer. */
  isAside?(part: AssistantPart): boolean;

  /** The tokens that it adds to a request with tools. */
  toolPromptTokens?: number;
  /** The most tokens that an image counts, if that is unusually many. */
  imageTokens?: number;
  /** The tokens that its package adds to `maxOutputTokens` for thinking. */
  thinkingBudget?(settings: CallSettings): number;
  /** Whether it refuses a very low `maxOutputTokens`. */
  hasOutputMinimum?: boolean;
}

/**
 * Patterns for a provider's error messages. A proxy can pass on any provider's error, so all are
 * tried on every error.
 */
export interface Wording {
  noCredit?: RegExp;
  rejectedCall?: RegExp;
  /** The groups `used` and `limit` give the sizes, where the message does. */
  tooLong?: RegExp;
  /** The same, for a limit of the account, whose status would say to pay or to wait. */
  tooLongForAccount?: RegExp;
  /** The group `limit` gives the input tokens that a rate limit allows in a minute. */
  inputQuota?: RegExp;
  moderation?: RegExp;
  /** The finish reasons of a filter that judges the reply, and not the request. */
  replyFilter?: RegExp;
  /** The finish reasons with which a request is turned down, even after some words. */
  ownRefusal?: RegExp;
  /** It cannot read what an earlier reply held for it. */
  staleReply?: RegExp;
  file?: RegExp;
  cacheMark?: RegExp;
  schema?: RegExp;
  /** The group `seconds` or `ms` says how long to wait. */
  retryAfter?: RegExp;
  /** What its own finish reasons mean, where the SDK's say too little. */
  finishReasons?: Readonly<Record<string, FailureKind | 'unfinished'>>;
  /** The kinds of its custom parts that describe a reply, and are none of its content. */
  notices?: readonly string[];
  /** A pattern for how its API keys begin. */
  keyPrefix?: string;
}

/** Keeps an id that fits a pattern, and makes one of this length from any other. */
export function idsLike(pattern: RegExp, length = 32): (id: string) => string {
  return (id) => (pattern.test(id) ? id : fingerprint(id).slice(0, length));
}

/** Keeps an id of up to this length, and makes one of 32 characters from any other. */
export function idsUpTo(length: number): (id: string) => string {
  return (id) => (id.length > 0 && id.length <= length ? id : fingerprint(id).slice(0, 32));
}

/** The first word of a model's id, which is its maker or its family on a host of many. */
export function firstWordOf(modelId: string): string {
  return /[a-z]+/i.exec(modelId)?.[0].toLowerCase() ?? modelId;
}

/** Forgets that a program made a call in an earlier turn, if that program is no longer in the request. */
export function withoutLostCallers(messages: ModelMessage[], idField: string): ModelMessage[] {
  const programs = new Set<unknown>();

  const start = turnStart(messages);

  return messages.map((message, index) =>
    mapParts(message, (part) => {
      if (part.type !== 'tool-call' && part.type !== 'tool-result') return part;
      if (part.type === 'tool-call' && part.providerExecuted) programs.add(part.toolCallId);
      if (!part.providerOptions || index >= start) return part;

      const entries = Object.entries(part.providerOptions);
      const isLost = entries.some(([, { caller }]) => {
        const id = fieldOf(caller, idField);
        return id !== undefined && !programs.has(id);
      });
      if (!isLost) return part;
      const kept = entries.map(([key, { caller, ...options }]) => [key, options]);
      return { ...part, providerOptions: Object.fromEntries(kept) };
    }),
  );
}
