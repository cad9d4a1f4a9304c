import {
  assistantParts,
  brokeOff,
  classify,
  cutOffReason,
  type Downloads,
  type Fitting,
  IncompleteReplyError,
  localCallsOf,
  type ModelName,
  type ModelReply,
  type ModelRequest,
  type ModelTraits,
  type ModelV4,
  ownHeaders,
  type Recovery,
  type RecoveryAction,
  redactError,
  redactTools,
  type Target,
  textOf,
  toWire,
  type WireRequest,
} from '@retinue/models';
import {
  abortable,
  type Charge,
  ConfigurationError,
  describeError,
  emit,
  traced,
} from '@retinue/runtime';
import { trackReply } from '../chats/cut-off-replies.ts';
import { storeRequest } from '../history/stored-request.ts';
import type { StepPlan } from '../history/turns.ts';
import { MODEL_ATTEMPT, type Reply } from '../history/turns.ts';
import { isCount, Meter } from '../money/meter.ts';
import { boundFrom, recallMeasurement } from '../money/model-stats.ts';
import type { Conversation } from './conversation.ts';
import type { ReplyEvents } from './reply-events.ts';
import { replyEventsFor, sendRequest } from './send-request.ts';
import { modelSpan } from './spans.ts';
import { type Turn, toolsOf } from './turn.ts';

/** What to ask of which model. */
interface Plan {
  model: ModelV4;
  target: Target;
  traits: ModelTraits;
  request: ModelRequest;
  fitting: Fitting;
  decided: StepPlan | undefined;
  downloads: Downloads | undefined;
  recovery: Recovery;
  /** How the request was changed so that the model would answer it. */
  action: RecoveryAction | undefined;
  /** Replaces a cap's default output limit, after the model has refused that limit. */
  outputLimit: number | undefined;
  /** Whether an empty reply is accepted as the answer, because no other request can follow. */
  takesEmpty: boolean;
}

/** A reply that said nothing. Events and the journal show it as a failure, but it never ends a run. */
export class EmptyReply extends Error {
  override readonly name = 'EmptyReplyError';
  readonly reply: Reply;

  constructor(reply: Reply) {
    super('The model gave an empty reply.');
    this.reply = reply;
  }
}

/** One request to one model, charged and journaled however it ends. */
export class Attempt {
  readonly wire: WireRequest;
  readonly meter: Meter;
  readonly #conversation: Conversation;
  readonly #turn: Turn;
  readonly #plan: Plan;
  readonly #name: ModelName;
  readonly #events: ReplyEvents;
  #untrack: (() => void) | undefined;
  #hasRunOut = false;

  constructor(conversation: Conversation, turn: Turn, plan: Plan) {
    this.#conversation = conversation;
    this.#turn = turn;
    this.#plan = plan;
    this.#name = { provider: plan.model.provider, modelId: plan.model.modelId };
    this.wire = toWire(
      plan.request,
      plan.target,
      plan.fitting,
      plan.downloads,
      conversation.historyChecker,
    );
    this.meter = new Meter(turn.scope, plan.target, this.wire, plan.outputLimit);
    this.#events = replyEventsFor(conversation, turn, plan.target, this.wire);
  }

  /** Waits for room under the run's caps, then sends the request. */
  async make(): Promise<Reply> {
    const { scope, agent } = this.#turn;
    await this.meter.open(() => this.#knownBound());
    return traced(
      scope,
      () => modelSpan(agent, this.#plan.target, this.wire, this.#events),
      () => this.#exchange(),
    );
  }

  async #exchange(): Promise<Reply> {
    const { scope, agent } = this.#turn;
    const { request, recovery, downloads, takesEmpty } = this.#plan;
    const meter = this.meter;

    const hasLostLinks = downloads && [...downloads.values()].includes(undefined);
    const action = this.#plan.action ?? (hasLostLinks ? 'left-out' : undefined);
    const start = { type: 'model-start', model: this.#name } as const;
    emit(scope, action ? { ...start, recovery: action } : start);
    this.#track();
    let charge: Charge | undefined;

    try {
      const received = await sendRequest(this.#conversation, this.#turn, {
        model: this.#plan.model,
        target: this.#plan.target,
        wire: this.wire,
        wantsJson: request.output !== undefined,
        maxOutputTokens: meter.maxOutputTokens,
        listener: this.#events,
      });
      const { said, usage, isEmpty } = received;
      const writtenBytes = (): number => Buffer.byteLength(JSON.stringify(said.message ?? ''));
      const isLost = cutOffReason(received) && !isCount(usage.outputTokens);
      charge = isLost ? meter.cutOff(writtenBytes()) : meter.whole(usage, writtenBytes);
      scope.account.charge(charge);
      this.#checkWhole(received);

      const { learnt } = recovery;
      const plan = this.#decided(said);
      const whole: Reply = {
        agent: agent.name,
        model: this.#name,
        charge,
        request: this.#stored(),
        ...said,
      };
      if (learnt) whole.adjustments = learnt;
      if (plan) whole.plan = plan;
      if (isEmpty && !takesEmpty) throw new EmptyReply(whole);

      if (this.#isUnchanged)
        this.#conversation.measurement = { request, tools: request.tools, reply: whole };
      return whole;
    } catch (error) {
      await this.#fail(error, charge);
      throw error;
    }
  }

  /** Emits the events for a reply, once it is journaled. */
  announce({ message, sources = [], finishReason, charge }: Reply): void {
    const { scope } = this.#turn;
    if (scope.listeners.length === 0) return;

    if (!scope.streams) this.#events.parts(assistantParts(message));
    this.#events.sources(sources);
    const { usage, costUsd } = charge;
    emit(scope, { type: 'model-end', model: this.#name, finishReason, usage, costUsd });
  }

  /** Releases the budget that was reserved for the request. */
  close(): void {
    this.meter.close();
    this.#untrack?.();
  }

  /**
   * Lets a cancel, from this process or another, bill a streamed reply and keep its text. A model
   * may think for long before it writes, so this begins with the request.
   */
  #track(): void {
    const { scope } = this.#turn;
    if (!scope.streams || !scope.tree.identity.store) return;

    const [model, events, meter] = [this.#name, this.#events, this.meter];
    this.#untrack = trackReply(scope.journal.runId, {
      path: scope.path,
      stop() {
        events.silence();
        const charge = events.wasSent ? meter.cutOff(events.writtenBytes) : meter.refused();
        return { model, charge, shownText: events.shownText };
      },
    });
    emit(scope, { type: 'estimate', model, ...meter.outlook() });
  }

  /** Whether the provider is sent the request's own messages, so that their size tells its size. */
  get #isUnchanged(): boolean {
    const { fitting, downloads } = this.#plan;
    return !fitting.adjustments && !fitting.notice && !downloads;
  }

  #knownBound(): number | undefined {
    if (!this.#isUnchanged) return undefined;

    const { scope, agent } = this.#turn;
    const { request, target } = this.#plan;
    const { journal } = scope;
    const { measurement, turns } = this.#conversation;

    const hasSameTools = (path: string): boolean =>
      path === journal.share(request.tools, redactTools);
    const last = measurement ?? recallMeasurement(journal, turns.at(-2), hasSameTools);
    return boundFrom(last, agent.name, target, request);
  }

  #checkWhole(reply: ModelReply): void {
    const { said, failure, needsApproval } = reply;
    const agent = this.#turn.agent.name;
    const finishReason = cutOffReason(reply);

    this.#hasRunOut = finishReason === 'length' && !failure;
    if (this.#hasRunOut && this.meter.shortage) throw this.meter.shortage();
    if (finishReason) {
      const text = this.#turn.holdsText ? '' : textOf(said.message);
      throw new IncompleteReplyError({ agent, finishReason, text, ...failure });
    }
    if (needsApproval) {
      throw new ConfigurationError(
        `Agent "${agent}": a tool that the provider runs asked for approval, which cannot be given ` +
          'from here. Turn its approvals off, or run the tool locally under withRules.',
      );
    }
  }

  async #fail(error: unknown, known: Charge | undefined): Promise<void> {
    const { scope, agent } = this.#turn;
    const { wasSent, writtenBytes } = this.#events;
    const wasCut = scope.signal.aborted || writtenBytes > 0 || brokeOff(error);
    const charge =
      known ?? (wasSent && wasCut ? this.meter.cutOff(writtenBytes) : this.meter.refused());
    if (!known) scope.account.charge(charge);

    if (error !== scope.signal.reason) {
      const own = await abortable(ownHeaders(this.#plan.model), scope.signal).catch(
        () => undefined,
      );
      redactError(
        error,
        { ...this.wire, headers: agent.config.headers, own },
        scope.signal.aborted,
      );
    }
    const failure =
      error instanceof EmptyReply
        ? ({ kind: 'transient' } as const)
        : classify(error, () => this.meter.likelyTokens);
    const blamed = this.#plan.recovery.blame(failure);
    const failed = { model: this.#name, error: describeError(error) };
    const { usage, costUsd } = charge;

    // Keep the streamed text of a reply that was stopped or ran out of tokens, because no other
    // reply will replace it.
    const stays = scope.signal.aborted || this.#hasRunOut;
    const shownText = stays && this.#events.shownText;
    if (!stays) this.#events.discard();
    emit(scope, { type: 'model-error', ...failed, kind: failure.kind, usage, costUsd });
    await scope.journal.write(MODEL_ATTEMPT, scope.path, {
      ...failed,
      charge,
      request: this.#stored(),
      ...(blamed && { adjustments: blamed }),
      ...(shownText && { shownText }),
      ...(this.#plan.decided && { plan: this.#plan.decided }),
    });
  }

  /**
   * Records in the plan which called tools were not offered. A journal with no store has no request
   * to check this against.
   */
  #decided({ message }: Pick<Reply, 'message'>): StepPlan | undefined {
    const { decided } = this.#plan;
    const { tools } = toolsOf(this.#turn);
    const unknown = localCallsOf(message).filter(({ toolName }) => !tools.has(toolName));
    if (unknown.length === 0) return decided;
    return { ...decided, notOffered: unknown.map(({ toolName }) => toolName) };
  }

  #stored(): Reply['request'] {
    const { tree, journal } = this.#turn.scope;
    if (!tree.identity.store) return undefined;

    const { request, fitting, traits } = this.#plan;
    const { maxOutputTokens } = this.meter;
    return storeRequest(journal, request, this.#conversation.view, {
      fitting,
      traits,
      maxOutputTokens,
    });
  }
}
