import {
  afterRefusal,
  chooseOutputMode,
  classify,
  combine,
  type Downloads,
  type Failure,
  type Fitting,
  type ModelTraits,
  type ModelV4,
  mayDropSchema,
  Recovery,
  type RunFacts,
  refusesOutputLimit,
  refusesSchema,
  resolveModel,
  retryDelay,
  type Target,
  targetOf,
  traitsInList,
} from '@retinue/models';
import { endsTheRun, sleep } from '@retinue/runtime';
import type { LanguageModel } from 'ai';
import { windowAfter } from '../compaction/window-size.ts';
import { modelKey, type Reply } from '../history/turns.ts';
import { Attempt, EmptyReply } from './attempt.ts';
import type { Conversation } from './conversation.ts';
import type { ShapedStep } from './shape-step.ts';
import type { Turn } from './turn.ts';

const DEFAULT_RETRIES = 2;

/** A cap's own limit on the reply is halved for a model that refuses it, but to no less than this. */
const LEAST_OUTPUT_LIMIT = 1024;

/** The requests of one turn to one model. Each failure decides how the next request differs. */
export class ModelRetries {
  /** The last empty reply of this model. */
  empty: Reply | undefined;

  readonly #conversation: Conversation;
  readonly #turn: Turn;
  readonly #shaped: ShapedStep;
  readonly #model: ModelV4;
  readonly #traits: ModelTraits;
  readonly #target: Target;
  readonly #hasFallback: boolean;
  readonly #surestMode: Fitting['mode'];
  readonly #recovery: Recovery;
  #mode: Fitting['mode'];
  #downloads: Downloads | undefined;
  #outputLimit: number | undefined;
  #tooLong: (Failure & { kind: 'too-long' })[] | undefined;
  #firstRefusal: unknown;
  #retries = 0;
  readonly #isAdjusted: boolean;

  /** `index` is the model's place among the step's models. */
  constructor(conversation: Conversation, turn: Turn, shaped: ShapedStep, index: number) {
    const { request, cuts, models } = shaped;
    const model = resolveModel(models[index] as LanguageModel);
    const traits = traitsInList(model, models, index);
    const target = targetOf(model, traits);
    const key = modelKey(target);
    const surest = chooseOutputMode(request, target, mayDropSchema(model));
    const wasRefused = surest === 'enforced' && turn.agent.refusesSchema.has(key);
    const mode = wasRefused ? afterRefusal(request, surest) : surest;

    const stored = conversation.adjustments[key];
    const known = stored && Object.keys(stored).length > 0 ? stored : undefined;
    const adjustments = cuts ? combine(known ?? {}, { cuts }) : known;
    const fitting: Fitting = { mode, ...shaped.fitting };
    if (adjustments) fitting.adjustments = adjustments;

    this.#conversation = conversation;
    this.#turn = turn;
    this.#shaped = shaped;
    this.#model = model;
    this.#traits = traits;
    this.#target = target;
    this.#hasFallback = index < models.length - 1;
    this.#surestMode = surest;
    this.#mode = mode;
    this.#isAdjusted = adjustments !== undefined;
    this.#recovery = new Recovery(request, target, fitting, new FactsOfRun(conversation, key));
  }

  /** The checker remembers what it has read, so this spares each step a search of the whole history. */
  get mayHaveLinks(): boolean {
    if (this.#isAdjusted) return true;
    const { messages } = this.#shaped.request;
    return !this.#conversation.historyChecker.check(messages, this.#target.profile).isPortable;
  }

  /** Fetches the linked files that the model cannot fetch itself. */
  async download(): Promise<void> {
    const { scope, agent } = this.#turn;
    this.#downloads = await this.#conversation.downloader.fetch(
      this.#shaped.request,
      this.#model,
      this.#target,
      { signal: scope.signal, timeoutMs: agent.timeouts.stepMs },
    );
  }

  /** Prepares the next request. */
  next(): Attempt {
    const { request, cuts, plan } = this.#shaped;
    const recovery = this.#recovery;
    const { fitting } = recovery;

    return new Attempt(this.#conversation, this.#turn, {
      model: this.#model,
      target: this.#target,
      traits: this.#traits,
      request,
      fitting: fitting.mode === this.#mode ? fitting : { ...fitting, mode: this.#mode },
      decided: plan,
      downloads: this.#downloads,
      recovery,
      action: recovery.action ?? (this.#outputLimit ? 'reformatted' : cuts && 'shortened'),
      outputLimit: this.#outputLimit,
      takesEmpty: this.empty !== undefined && !this.#hasFallback,
    });
  }

  /** Remembers, for later runs, a model that answered only without the agent's schema. */
  succeeded(): void {
    if (this.#mode !== this.#surestMode) this.#turn.agent.refusesSchema.add(modelKey(this.#target));
  }

  /** Closes an attempt that failed. Resolves when the next may be made, and rejects if none may. */
  async failed(attempt: Attempt, error: unknown): Promise<void> {
    const { request } = this.#shaped;
    const { meter } = attempt;
    const capsLimit = request.settings.maxOutputTokens ? 0 : (meter.maxOutputTokens ?? 0);
    attempt.close();

    const room = meter.roomUnder(error);
    if (room !== undefined && this.#recovery.fitUnderCap(room)) return;
    if (this.#turn.scope.signal.aborted || endsTheRun(error)) throw error;

    if (error instanceof EmptyReply) {
      const wasEmpty = this.empty !== undefined;
      this.empty = error.reply;
      if (wasEmpty) throw error;
    } else if (request.output && this.#mode !== 'described' && refusesSchema(error)) {
      this.#mode = afterRefusal(request, this.#mode);
    } else if (capsLimit > LEAST_OUTPUT_LIMIT && refusesOutputLimit(error)) {
      this.#outputLimit = Math.max(LEAST_OUTPUT_LIMIT, Math.floor(capsLimit / 2));
    } else {
      const failure = classify(error, () => meter.likelyTokens);
      if (failure.kind === 'transient') await this.#backOff(error);
      else await this.#adjust(attempt, failure, error);
    }
  }

  async #backOff(error: unknown): Promise<void> {
    const { agent, scope } = this.#turn;
    const mayRetry = this.#retries < (agent.config.maxRetries ?? DEFAULT_RETRIES);
    const delay = mayRetry ? retryDelay(error, this.#retries++, this.#hasFallback) : undefined;
    if (delay === undefined) throw error;
    await sleep(delay, scope.signal);
  }

  async #adjust(attempt: Attempt, failure: Failure, error: unknown): Promise<void> {
    if (failure.kind === 'too-long') {
      // A shorter request leaves the reply more room again.
      this.#outputLimit = undefined;
      this.#tooLong = [...(this.#tooLong ?? []), failure];
      const { compaction } = this.#turn.agent.config;
      const window = compaction && (await windowAfter(this.#shaped.request, this.#tooLong));
      if (window) this.#recovery.learnWindow(window);
    }

    // The first refusal is about the original request. Later ones are about our attempts to fix it.
    if (failure.kind === 'refused') this.#firstRefusal ??= error;
    if (!this.#recovery.after(failure, attempt.wire)) throw this.#firstRefusal ?? error;
  }
}

class FactsOfRun implements RunFacts {
  readonly #conversation: Conversation;
  readonly #modelKey: string;

  constructor(conversation: Conversation, key: string) {
    this.#conversation = conversation;
    this.#modelKey = key;
  }

  get input(): RunFacts['input'] {
    return this.#conversation.input;
  }

  get hasChat(): boolean {
    return this.#conversation.hasChat;
  }

  get adjustments(): RunFacts['adjustments'] {
    return Object.values(this.#conversation.adjustments);
  }

  hasAnswered(): boolean {
    const { turns } = this.#conversation;
    return turns.some(({ reply }) => reply && modelKey(reply.model) === this.#modelKey);
  }
}
