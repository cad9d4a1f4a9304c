import type { Attributes, Context, Span } from '@opentelemetry/api';
import { describeError } from '../errors/describe-error.ts';
import { RunPaused } from '../people/run-paused.ts';
import type { Scope } from '../tree/scope.ts';

type Api = typeof import('@opentelemetry/api');

/** What a span says at its start, and what it adds when its work has given a value. */
export interface SpanPlan<Value> {
  name: string;
  /** Marks a call to another service. */
  isClient?: boolean;
  attributes: Attributes;
  /** `error.type` among these marks the span as failed. */
  result?(value: Value): Attributes;
}

/** Where every copy of the OpenTelemetry API keeps what has been registered with it. */
const REGISTRY = Symbol.for('opentelemetry.js.api.1');

/** Whether the program has registered a tracer. Asking loads nothing. */
export function hasTracer(): boolean {
  return Reflect.get(globalThis, REGISTRY)?.trace !== undefined;
}

/** Runs `work` in a span if the run is traced. If not, it only runs it. */
export function traced<Value>(
  scope: Scope,
  plan: () => SpanPlan<Value>,
  work: () => Promise<Value>,
): Promise<Value> {
  const { tracing } = scope.tree;
  return tracing ? tracing.span(scope, plan(), work) : work();
}

/** The spans of one run. */
export class Tracing {
  readonly #api: Api;
  /** The spans that are open, by path. They nest by this where no context manager is registered. */
  readonly #open = new Map<string, Context>();

  private constructor(api: Api) {
    this.#api = api;
  }

  /** A tracer can be registered by a copy of the API that is out of reach, and then none is used. */
  static async load(): Promise<Tracing | undefined> {
    try {
      return new Tracing(await import('@opentelemetry/api'));
    } catch {
      if (!hasWarned) process.emitWarning('To trace runs: npm install @opentelemetry/api');
      hasWarned = true;
      return undefined;
    }
  }

  async span<Value>(
    scope: Scope,
    plan: SpanPlan<Value>,
    work: () => Promise<Value>,
  ): Promise<Value> {
    const { context, trace, SpanKind } = this.#api;
    const { path, tree } = scope;
    const isRoot = this.#open.size === 0;
    const parent = isRoot ? this.#rootParent(scope) : this.#parentAt(path);

    const kind = plan.isClient ? SpanKind.CLIENT : SpanKind.INTERNAL;
    const attributes = {
      'gen_ai.agent.name': scope.agent,
      'gen_ai.conversation.id': tree.chat?.chatId,
      'retinue.run.id': tree.runId,
      'retinue.path': path,
      ...plan.attributes,
    };
    const span = trace.getTracer('retinue').startSpan(plan.name, { kind, attributes }, parent);
    if (isRoot) this.#remember(scope, span);

    const outer = this.#open.get(path);
    const inner = trace.setSpan(parent, span);
    this.#open.set(path, inner);

    try {
      const value = await context.with(inner, work);
      this.#conclude(span, plan.result?.(value) ?? {});
      return value;
    } catch (error) {
      const { name, message } = describeError(error);
      this.#conclude(
        span,
        error instanceof RunPaused ? { 'retinue.paused': true } : { 'error.type': name },
        message,
      );
      throw error;
    } finally {
      if (outer) this.#open.set(path, outer);
      else if (!isRoot) this.#open.delete(path);
      if (tree.chat) span.setAttribute('gen_ai.conversation.id', tree.chat.chatId);
      span.end();
    }
  }

  #conclude(span: Span, attributes: Attributes, message?: string): void {
    span.setAttributes(attributes);
    if (attributes['error.type']) span.setStatus({ code: this.#api.SpanStatusCode.ERROR, message });
  }

  /** A span that the programmer's own code has made active comes before the tree's. */
  #parentAt(path: string): Context {
    const { context, trace } = this.#api;
    if (trace.getActiveSpan()) return context.active();

    let ancestor = path;
    while (!this.#open.has(ancestor) && ancestor.includes('/')) {
      ancestor = ancestor.slice(0, ancestor.lastIndexOf('/'));
    }
    return this.#open.get(ancestor) ?? context.active();
  }

  /** A resumed run goes on in the trace that it began in, whichever process that was. */
  #rootParent({ tree, path }: Scope): Context {
    const { context, trace } = this.#api;
    const first = tree.journal.find('trace', path);
    if (first?.runId !== tree.runId) return context.active();

    const { traceId, spanId, traceFlags } = first;
    return trace.setSpanContext(context.active(), { traceId, spanId, traceFlags, isRemote: true });
  }

  #remember({ tree: { journal, runId }, path }: Scope, span: Span): void {
    if (journal.find('trace', path)?.runId === runId) return;
    const { traceId, spanId, traceFlags } = span.spanContext();
    journal.note('trace', path, { runId, traceId, spanId, traceFlags });
  }
}

let hasWarned = false;
