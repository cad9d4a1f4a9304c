import type { UnlessGeneric } from '@retinue/runtime';
import type { Handoff } from '../definition/agent-config.ts';
import type { Agent } from './agent.ts';

// An agent's type holds its handoffs and delegates unevaluated. They are followed only where the
// agent is run, which is what lets agents refer to each other.

/**
 * The context type that an agent's tools, delegates and handoff targets need, or `unknown` if they
 * need none. An agent with an explicit type annotation has no `Tools`, so its own `Context` is
 * taken to cover the team. The members of the team that match `Skipped` are left out.
 */
export type NeededBy<Handoffs, Tools, IsCall, Skipped = never> = UnlessGeneric<
  unknown extends Tools
    ? unknown
    : AllOf<ReaderOf<Exclude<Reach<Listed<Handoffs> | NeedsIn<Tools>, 'all'>, Skipped>>>,
  IsCall
>;

/**
 * The type of the context argument for a team. `Given` is the type that was passed. It is accepted
 * if it has every field that is needed, even with extra fields. It is also accepted if it is
 * unknown, like the context that a tool passes on.
 */
export type ContextFor<Context, Needed, Given> = unknown extends Needed
  ? Context
  :
      | (Context & Flat<Needed>)
      | (Fits<Given, Context, Needed> extends true ? Given : WithMore<Given, Context & Needed>);

/** Merges an intersection into one object type, so that compiler errors are short. */
type Flat<Type> = Type extends unknown ? { [Key in keyof Type]: Type[Key] } : never;

/**
 * `All` plus the extra keys of `Given`. Only the extra keys are taken, because `Given` widens
 * literals to `string`.
 */
type WithMore<Given, All> = keyof All extends keyof Given
  ? [Exclude<keyof Given, keyof All>] extends [never]
    ? never
    : All & Omit<Given, keyof All>
  : never;

type Fits<Given, Context, Needed> = [Given] extends [Context]
  ? unknown extends Given
    ? true
    : string extends keyof Given
      ? true
      : [Given] extends [Needed]
        ? true
        : false
  : false;

/** The tools of an agent and of all that it can hand off to, as a union. */
export type ToolsOfTeam<First> = ToolsOf<Reach<First, 'handoffs'>>;

type ToolsOf<Member> = Member extends Agent<unknown, never, unknown, infer Tools> ? Tools : never;

/** Every agent that is at most 16 links away. Each level is a union, so a cycle adds nothing. */
type Reach<Level, Links, Found = never, Depth extends 0[] = []> = [Level] extends [never]
  ? Found
  : Depth['length'] extends 16
    ? Found | Level
    : Reach<Next<Level, Links>, Links, Found | Level, [...Depth, 0]>;

type Next<Member, Links> = 0 extends 1 & Member
  ? never
  : Member extends () => infer Returned
    ? Known<Returned>
    : Member extends Handoff<infer Target>
      ? Known<Target>
      : Member extends Agent<unknown, never, infer Handoffs, infer Tools>
        ? Listed<Handoffs> | (Links extends 'all' ? NeedsIn<Tools> : never)
        : never;

type Listed<Handoffs> = Handoffs extends readonly (infer Target)[] ? Known<Target> : never;

type NeedsIn<Tools> = Tools extends unknown ? NeedsOfEach<Tools[keyof Tools]> : never;

type NeedsOfEach<Tool> = Tool extends { needs: infer Needs } ? Known<Needs> : never;

/**
 * `Type`, or `never` if it is `any` or `unknown`, which would absorb the other members of a union.
 */
type Known<Type> = unknown extends Type ? never : Type;

type ReaderOf<Member> =
  Member extends Handoff<unknown, infer Context>
    ? Reader<Context>
    : Member extends Agent<unknown, infer Context, unknown>
      ? Reader<Context>
      : Member extends { context: infer Context }
        ? Reader<Context>
        : never;

/**
 * A function that takes `Context`. It ignores the context `never` of `AnyAgent`, which only means
 * that the context is not known.
 */
type Reader<Context> = [Known<Context>] extends [never] ? never : (context: Context) => void;

type AllOf<Readers> = [Readers] extends [(context: infer Context) => void] ? Context : unknown;
