import { describeError } from '../errors/describe-error.ts';
import { endsTheRun } from '../errors/ends-the-run.ts';
import { storable } from '../journal/storable.ts';
import { within } from '../tree/frame.ts';
import { approvalPath } from '../tree/path.ts';
import type { Scope } from '../tree/scope.ts';
import { type Approval, answerTo } from './pending.ts';

/** A tool call or a flow step that is about to happen. */
export interface PolicyCall {
  name: string;
  input: unknown;
  /** The agent or flow that makes it. */
  agent: string;
  /** From `withRules`, or from the step's options. */
  meta: Record<string, unknown> | undefined;
}

/** What a policy can say. `ask` pauses the run for a person's approval. */
export type PolicyDecision = 'allow' | 'ask' | { deny: string };

/** Decides on a call before it happens. If it throws, the call does not run. */
export type Policy<Context = unknown> = (
  call: PolicyCall,
  context: Context,
) => PolicyDecision | PromiseLike<PolicyDecision>;

/** Whether a call may run. */
export type Clearance =
  | { isAllowed: true; wasApproved: boolean }
  | { isAllowed: false; reason: string };

/**
 * Puts a call to the run's policies and then, if they or the call itself want that, to a person.
 * `shown` is the input as that person sees it.
 */
export async function clear(
  scope: Scope,
  call: PolicyCall,
  shown: unknown,
  needsApproval: () => boolean | PromiseLike<boolean> = () => false,
): Promise<Clearance> {
  const path = approvalPath(scope.path);
  // Once asked, a call waits for its answer even if the run is resumed under a laxer policy.
  let mustAsk = scope.tree.journal.find('pending', path) !== undefined;

  if (scope.policies.length > 0) {
    const decision = await consult(
      { ...scope, path: `${scope.path}/policy`, policies: [] },
      scope.policies,
      call,
    );
    if (typeof decision === 'object') return { isAllowed: false, reason: decision.deny };
    mustAsk ||= decision === 'ask';
  }

  if (!mustAsk) {
    const wanted = needsApproval();
    if (!(typeof wanted === 'boolean' ? wanted : await wanted))
      return { isAllowed: true, wasApproved: false };
  }

  const request = { kind: 'approval', toolName: call.name, input: storable(shown) } as const;
  // `resume` journals nothing else as the answer to an approval.
  const { approved, reason } = (await answerTo(scope, path, request)) as Approval;
  if (approved) return { isAllowed: true, wasApproved: true };
  return { isAllowed: false, reason: reason ?? 'A person declined this call.' };
}

/** The strictest decision of some policies. They run under none, or they could not call an agent. */
async function consult(
  scope: Scope,
  policies: readonly Policy[],
  call: PolicyCall,
): Promise<PolicyDecision> {
  let strictest: PolicyDecision = 'allow';

  for (const policy of policies) {
    let decision: PolicyDecision;
    try {
      decision = await within(scope, () => policy(call, scope.context));
    } catch (error) {
      scope.signal.throwIfAborted();
      if (endsTheRun(error)) throw error;
      return { deny: `Not run, because the policy failed: ${describeError(error).message}` };
    }

    if (decision === 'ask') strictest = 'ask';
    else if ('deny' in Object(decision)) return { deny: String(Object(decision).deny) };
    else if (decision !== 'allow')
      return { deny: "Not run: the policy must return 'allow', 'ask' or { deny: reason }." };
  }
  return strictest;
}
