import type { Pending } from '@retinue/runtime';
import type { UIMessage } from 'ai';
import type { AnyAgent } from '../agent/agent.ts';
import type { ToolsOfTeam } from '../agent/team-types.ts';

/**
 * The UI message type of a team, for `useChat<UIMessageOf<typeof team>>()`. It covers the tools of
 * every agent that can hold the conversation, and Retinue's data parts. `Metadata` is the type of
 * your own message metadata. With `DirectChatTransport`, which allows no data parts, use the SDK's
 * `InferAgentUIMessage<typeof sdkAgent>` instead.
 */
export type UIMessageOf<Team extends AnyAgent, Metadata = unknown> = UIMessage<
  Metadata,
  DataParts,
  UIToolsOfTeam<Team>
>;

/** The input and output of each tool that can have a part in a team's messages. */
export type UIToolsOfTeam<Team> = UIToolsOf<ToolsOfTeam<Team>>;

/** The data parts that Retinue adds to a UI message. */
type DataParts = {
  /** One agent handed the conversation to another. */
  handoff: { from: string; to: string };
  /** The status of a delegate. */
  agent: Place & { status: 'running' | 'completed' | 'paused' | 'failed' | 'cancelled' };
  /** One step of a delegate. It is sent only with `sendDelegates`. */
  'agent-step': Place & { parts: UIMessage['parts'] };
  /** A question from `ask`, with its answer once there is one. */
  question: Pending & { answered?: boolean; answer?: unknown };
};

/** Identifies a delegate, and the root's tool call that led to it. */
type Place = { agent: string; path: string; depth: number; toolCallId?: string };

/**
 * The UI types of a team's tools. If two agents have a tool with the same name, its type is the
 * union of both.
 */
type UIToolsOf<Tools> = {
  [Name in NamesOf<Tools>]: {
    input: FieldOf<Tools, Name, 'input'>;
    output: FieldOf<Tools, Name, 'output'>;
  };
} & Record<`transfer_to_${string}`, { input: unknown; output: string }>;

type NamesOf<Tools> = Tools extends unknown ? keyof Tools & string : never;

type FieldOf<Tools, Name extends string, Field extends string> =
  Tools extends Record<Name, Record<Field, infer Type>> ? Type : never;
