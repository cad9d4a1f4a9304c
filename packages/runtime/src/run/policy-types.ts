import type { Policy } from '../scope/scope.ts';

/** Infers `Read`, the context type that a run's policy names. `Has` is what the team names. */
export type PolicyOption<Has, Read> = { policy?: Policy<NoInfer<Has> & Read> };

/** The context type that a policy needs, or `unknown` if the team already needs as much. */
export type NeededByPolicy<Has, Read, IsCall> = UnlessGeneric<
  [Has] extends [Read] ? unknown : Read,
  IsCall
>;

/**
 * `Type`, or `unknown` if `Type` depends on the parameters of a generic function. TypeScript defers
 * such a type, and no value can be assigned to it. In that case `infer` finds nothing, and the wide
 * union still matches. `IsCall` is a type parameter that defaults to `true`. It delays evaluation
 * until there is a call.
 */
export type UnlessGeneric<Type, IsCall> = {
  isCall: IsCall;
  box: [Type] extends [unknown] ? { type: Type } : never;
} extends { isCall: true; box: { type: infer Found } | NonNullable<unknown> | null | undefined }
  ? Found
  : unknown;
