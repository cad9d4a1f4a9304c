import { ConfigurationError } from '../errors/configuration-error.ts';
import { describeError } from '../errors/describe-error.ts';
import { type CutOffReason, IncompleteReplyError } from '../errors/incomplete-reply-error.ts';
import { TimeoutError } from '../errors/timeout-error.ts';
import type { ModelName } from '../history/for-provider.ts';
import { assistantParts } from '../history/parts.ts';
import { textOf } from '../history/read-input.ts';
import { redactError } from '../journal/redact-error.ts';
import { redactTools, storeRequest } from '../journal/stored-request.ts';
import type { Conversation, Turn } from '../loop/conversation.ts';
import type { Charge } from '../money/account.ts';
import { boundFrom, recallMeasurement } from '../money/measurement.ts';
import { Meter } from '../money/meter.ts';
import { isCount } from '../money/usage.ts';
import { modelSpan } from '../tracing/spans.ts';
import { traced } from '../tracing/tracing.ts';
import { emit } from '../tree/scope.ts';
import { withTimeout } from '../tree/signals.ts';
import type { ModelRequest } from './model-request.ts';
import { Narrator } from './narrator.ts';
import type { Reply } from './reply.ts';
import type { Model } from './resolve-model.ts';
import { send } from './send.ts';
import { chooseOutputMode, type OutputMode, toWire, type WireRequest } from './wire-request.ts';

/** What to ask of which model. */
export interface Plan {
  model: Model;
  request: ModelRequest;
  mode: OutputMode;
}

const CUT_OFF = new Set<string>(['length', 'content-filter', 'interrupted', 'error']);

/** One request to one model, charged and journaled however it ends. */
export class Attempt {
  readonly #conversation: Conversation;
  readonly #turn: Turn;
  readonly #plan: Plan;
  readonly #name: ModelName;
  readonly #wire: WireRequest;
  readonly #meter: Meter;
  readonly #narrator: Narrator;

  constructor(conversation: Conversation, turn: Turn, plan: Plan) {
    this.#conversation = conversation;
    this.#turn = turn;
    this.#plan = plan;
    this.#name = { provider: plan.model.provider, modelId: plan.model.modelId };
    this.#wire = toWire(plan.request, this.#name, plan.mode);
    this.#meter = new Meter(turn.scope, this.#name, this.#wire);
    this.#narrator = new Narrator(turn.scope, turn.holdsText);
  }

  /** Waits for room under the run's caps, then sends the request. */
  async make(): Promise<Reply> {
    const { scope, agent } = this.#turn;
    await this.#meter.open(() => this.#knownBound());
    return await traced(
      scope,
      () => modelSpan(agent, this.#name, this.#wire),
      () => this.#exchange(),
    );
  }

  async #exchange(): Promise<Reply> {
    const { scope, agent } = this.#turn;
    const { model, request, mode } = this.#plan;
    const meter = this.#meter;

    emit(scope, { type: 'model-start', model: this.#name });
    let charge: Charge | undefined;

    try {
      const { usage, needsApproval, ...reply } = await this.#send();
      const writtenBytes = (): number => Buffer.byteLength(JSON.stringify(reply.message ?? ''));
      const isLost = CUT_OFF.has(reply.finishReason) && !isCount(usage.outputTokens);
      charge = isLost ? meter.cutOff(writtenBytes()) : meter.whole(usage, writtenBytes);
      scope.account.charge(charge);
      this.#checkWhole(reply, needsApproval);

      const stored = this.#stored();
      const whole = { agent: agent.name, model: this.#name, ...reply, charge, request: stored };
      this.#conversation.measurement = { request, tools: request.tools, reply: whole };
      if (mode !== chooseOutputMode(request, model)) agent.toolbox.refusesSchema.add(model);
      return whole;
    } catch (error) {
      await this.#fail(error, charge);
      throw error;
    }
  }

  /** Tells listeners of a reply, once it is journaled. */
  announce({ message, sources = [], finishReason, charge }: Reply): void {
    const { scope } = this.#turn;
    if (scope.listeners.length === 0) return;

    if (!scope.streams) this.#narrator.parts(assistantParts(message));
    for (const source of sources) emit(scope, { type: 'source', source });
    const { usage, costUsd } = charge;
    emit(scope, { type: 'model-end', model: this.#name, finishReason, usage, costUsd });
  }

  /** Gives back the room that the request held under the run's caps. */
  close(): void {
    this.#meter.close();
  }

  #knownBound(): number | undefined {
    const { scope, agent } = this.#turn;
    const { request } = this.#plan;
    const { journal } = scope.tree;
    const { measurement, turns } = this.#conversation;

    const hasSameTools = (path: string): boolean =>
      path === journal.share(request.tools, redactTools);
    const last = measurement ?? recallMeasurement(journal, turns.at(-2), hasSameTools);
    return boundFrom(last, { agent: agent.name, model: this.#name }, request);
  }

  #send(): ReturnType<typeof send> {
    const { scope, agent } = this.#turn;
    const limit = { timeoutMs: agent.timeouts.stepMs, what: `The model "${this.#name.modelId}"` };

    return withTimeout(scope, limit, (limited) =>
      send(this.#plan.model, this.#wire, {
        scope: limited,
        agent,
        maxOutputTokens: this.#meter.maxOutputTokens,
        callIds: this.#conversation.callIds,
        narrator: this.#narrator,
      }),
    );
  }

  #checkWhole(
    { finishReason, message }: Pick<Reply, 'finishReason' | 'message'>,
    needsApproval: boolean,
  ): void {
    const agent = this.#turn.agent.name;

    if (finishReason === 'length' && this.#meter.shortage) throw this.#meter.shortage();
    if (CUT_OFF.has(finishReason)) {
      const text = this.#turn.holdsText ? '' : textOf(message);
      throw new IncompleteReplyError({ agent, finishReason: finishReason as CutOffReason, text });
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
    const { wasSent, writtenBytes } = this.#narrator;
    const wasCut = scope.signal.aborted || writtenBytes > 0 || brokeOff(error);
    const charge =
      known ?? (wasSent && wasCut ? this.#meter.cutOff(writtenBytes) : this.#meter.refused());
    if (!known) scope.account.charge(charge);

    const sent = { ...this.#wire, model: this.#plan.model, headers: agent.config.headers };
    await redactError(error, sent, scope.signal);
    const failure = { model: this.#name, error: describeError(error) };
    this.#narrator.discard();
    emit(scope, { type: 'model-error', ...failure, usage: charge.usage, costUsd: charge.costUsd });
    await scope.tree.journal.write('attempt', scope.path, {
      ...failure,
      charge,
      request: this.#stored(),
    });
  }

  #stored(): Reply['request'] {
    const { journal } = this.#turn.scope.tree;
    if (!journal.isRecording) return undefined;

    const { request, mode } = this.#plan;
    const { maxOutputTokens } = this.#meter;
    return storeRequest(journal, request, this.#conversation.view, { mode, maxOutputTokens });
  }
}

/** Whether the provider may have worked on a failed request, rather than turning it down. */
function brokeOff(error: unknown): boolean {
  if (error instanceof TimeoutError) return true;

  const { statusCode, code, cause } = Object(error);
  const codes = `${code} ${cause?.code} ${cause?.cause?.code}`;
  return (
    statusCode === 200 || /ECONNRESET|UND_ERR_(SOCKET|HEADERS_TIMEOUT|BODY_TIMEOUT)/.test(codes)
  );
}
