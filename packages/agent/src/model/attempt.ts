import { ConfigurationError } from '../errors/configuration-error.ts';
import { describeError } from '../errors/describe-error.ts';
import { type CutOffReason, IncompleteReplyError } from '../errors/incomplete-reply-error.ts';
import { TimeoutError } from '../errors/timeout-error.ts';
import type { ModelName } from '../history/for-provider.ts';
import { assistantParts } from '../history/parts.ts';
import { textOf } from '../history/read-input.ts';
import { redactText } from '../journal/redact.ts';
import { storeRequest } from '../journal/stored-request.ts';
import type { Conversation, Turn } from '../loop/conversation.ts';
import type { Charge } from '../money/account.ts';
import { boundFrom } from '../money/measurement.ts';
import { Meter } from '../money/meter.ts';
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

  async make(): Promise<Reply> {
    const { scope, agent } = this.#turn;
    const { model, request, mode } = this.#plan;
    const meter = this.#meter;

    await meter.open(() => boundFrom(this.#conversation.measurement, model, request));
    emit(scope, { type: 'model-start', model: this.#name });
    let charge: Charge | undefined;

    try {
      const { usage, needsApproval, ...reply } = await this.#send();
      charge = meter.whole(usage, () => Buffer.byteLength(JSON.stringify(reply.message ?? '')));
      this.#checkWhole(reply, needsApproval);

      scope.account.charge(charge);
      this.#conversation.measurement = { model, request, usage };
      if (mode !== chooseOutputMode(request, model)) agent.toolbox.refusesSchema.add(model);
      return { agent: agent.name, model: this.#name, ...reply, charge, request: this.#stored() };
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
    const { scope } = this.#turn;
    const { wasSent, writtenBytes } = this.#narrator;
    const wasCut = scope.signal.aborted || error instanceof TimeoutError || writtenBytes > 0;
    const charge =
      known ?? (wasSent && wasCut ? this.#meter.cutOff(writtenBytes) : this.#meter.refused());
    scope.account.charge(charge);

    await this.#redact(error);
    const failure = { model: this.#name, error: describeError(error) };
    this.#narrator.discard();
    emit(scope, { type: 'model-error', ...failure, usage: charge.usage, costUsd: charge.costUsd });
    await scope.tree.journal.write('attempt', scope.path, {
      ...failure,
      charge,
      request: this.#stored(),
    });
  }

  /** Providers quote a refused key back, and this message goes on to journals and other models. */
  async #redact(error: unknown): Promise<void> {
    if (!(error instanceof Error)) return;

    let headers = this.#turn.agent.config.headers;
    try {
      // The SDK's own providers keep their key only behind this function.
      headers = { ...headers, ...(await Object(this.#plan.model).config?.headers?.()) };
    } catch {
      // It throws when no key is set, and then there is none to hide.
    }

    const message = redactText(error.message, headers);
    if (message !== error.message) Reflect.set(error, 'message', message);
  }

  #stored(): Reply['request'] {
    const { journal } = this.#turn.scope.tree;
    if (!journal.isRecording) return undefined;

    const { request, mode } = this.#plan;
    const { maxOutputTokens } = this.#meter;
    return storeRequest(journal, request, this.#conversation.view, { mode, maxOutputTokens });
  }
}
