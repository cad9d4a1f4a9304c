import type { UnlessGeneric } from '@retinue/runtime';
import type { Agent } from './agent.ts';
import type { NeededBy } from './team-types.ts';

// One context function serves several agents and flows, and its type is often wider than its
// values: a union with a member for each agent, `string` for a literal, or a `userId` that may be
// undefined. So these types refuse only a context that cannot be right.

/**
 * What the agents and flows in the union `Runnables` need and `Given` cannot supply, or `unknown`
 * if there is nothing. With `Fields` as `'some'`, a part of the context is enough.
 */
export type UnmetNeeds<Runnables, Given, IsCall, Fields = 'all'> = UnlessGeneric<
  [Unmet<Runnables, Given, IsCall, Fields>] extends [(context: infer Needed) => void]
    ? Needed
    : unknown,
  IsCall
>;

/** For each runnable that `Given` cannot satisfy, a function that takes what it needs. */
type Unmet<Runnable, Given, IsCall, Fields> = Runnable extends unknown
  ? true extends CouldBe<Given, Demanded<NeedsOf<Runnable, IsCall>, keyof Given, Fields>>
    ? never
    : (context: NeedsOf<Runnable, IsCall>) => void
  : never;

/** `Needed`, or its part with these keys. A context that has only other keys is no part of it. */
type Demanded<Needed, Keys, Fields> = Fields extends 'all'
  ? Needed
  : [Keys] extends [never]
    ? unknown
    : [Keys & keyof Needed] extends [never]
      ? Needed
      : Pick<Needed, Keys & keyof Needed>;

type NeedsOf<Runnable, IsCall> = 0 extends 1 & Runnable
  ? unknown
  : Runnable extends Agent<unknown, infer Context, infer Handoffs, infer Tools>
    ? OrUnknown<Context> & NeededBy<Handoffs, Tools, IsCall>
    : Runnable extends { resume(runId: string, options: infer Options): unknown }
      ? [Options] extends [{ context: infer Context }]
        ? OrUnknown<[Options] extends [never] ? never : Context>
        : unknown
      : unknown;

/** The `never` of `AnyAgent` and `AnyFlow` only means that the context is not known. */
type OrUnknown<Context> = [Context] extends [never] ? unknown : Context;

/** Includes `true` if a value of the type `Given` could be a `Needed`. */
type CouldBe<Given, Needed, Depth extends 0[] = []> = unknown extends Given
  ? true
  : Given extends Needed
    ? true
    : Given extends object
      ? IsOpaque<Given, Depth> extends true
        ? true
        : HasFields<Given, Needed, [...Depth, 0]>
      : Needed extends Given
        ? true
        : false;

/**
 * Whether an object's fields are unknown or not worth comparing: those of a record, an array, a
 * type with no keys, or a fourth level. As a whole context, `{}` is taken for an empty literal.
 */
type IsOpaque<Given, Depth extends 0[]> = string extends keyof Given
  ? true
  : [keyof Given] extends [never]
    ? [Depth, string] extends [[], Given]
      ? false
      : true
    : Given extends readonly unknown[]
      ? true
      : Depth['length'] extends 3
        ? true
        : false;

type HasFields<Given, Needed, Depth extends 0[]> = Needed extends object
  ? [WrongField<Given, Needed, keyof Needed, Depth>] extends [never]
    ? true
    : false
  : false;

type WrongField<Given, Needed, Key extends keyof Needed, Depth extends 0[]> = Key extends unknown
  ? true extends CouldBe<Key extends keyof Given ? Given[Key] : undefined, Needed[Key], Depth>
    ? never
    : string extends Key
      ? never
      : Key
  : never;
