import { partsOf } from '@retinue/models';
import {
  ConfigurationError,
  checkKeys,
  describeError,
  isObject,
  type Pending,
  type RunEvent,
  type RunOptions,
  type StreamEvent,
} from '@retinue/runtime';
import type {
  AgentStreamParameters,
  GenerateTextResult,
  ModelMessage,
  StepResult,
  ToolSet,
} from 'ai';
import type { Definition } from '../definition/definition.ts';
import { callPath } from '../history/turns.ts';
import type { RunResult } from '../loop/agent-program.ts';
import { sdkStepsOf } from '../loop/step-results.ts';
import type { Turn } from '../loop/turn.ts';
import { startOrContinue } from '../run/generate.ts';
import { UNMEASURED } from '../streaming/stream-parts.ts';
import { ShownReplies } from './shown-replies.ts';

export type CallParameters = AgentStreamParameters<unknown, ToolSet>;

type Step = StepResult<ToolSet>;

/** The result of `generateText`. Its `output` is checked by the agent's own schema. */
export type SdkResult = Omit<
  GenerateTextResult<ToolSet, Step['runtimeContext'], never>,
  'output'
> & {
  output: unknown;
};

const HONOURED = [
  'prompt',
  'messages',
  'options',
  'abortSignal',
  'timeout',
  'onStepEnd',
  'onStepFinish',
  'onEnd',
  'onFinish',
] as const;

const ON_EVENT = 'the onEvent option of toSdkAgent()';

/** This fails to compile when the SDK adds a parameter that is not listed here or in `HONOURED`. */
const REFUSED: Record<
  Exclude<keyof CallParameters, (typeof HONOURED)[number]> | 'experimental_steering',
  string
> = {
  onStart: ON_EVENT,
  experimental_onStart: ON_EVENT,
  onStepStart: ON_EVENT,
  experimental_onStepStart: ON_EVENT,
  onToolExecutionStart: ON_EVENT,
  experimental_onToolCallStart: ON_EVENT,
  onToolExecutionEnd: ON_EVENT,
  experimental_onToolCallFinish: ON_EVENT,
  experimental_sandbox: "the call's options, which tools get as their context",
  experimental_steering: "the agent's prepareStep",
  experimental_transform: 'stream()',
};

/** One call of the SDK's `generate` or `stream`, as a run. */
export class SdkCall {
  readonly parameters: CallParameters;
  /** The parts of the input, which may hold the calls of a run that goes on. */
  readonly inputParts: ReturnType<typeof partsOf>;
  readonly #agent: Definition;
  readonly #options: RunOptions;
  readonly #input: string | ModelMessage[];
  readonly #stopper = new AbortController();
  #turns: readonly Turn[] = [];
  #depth: number | undefined;
  /** The paths of the steps that this call has made. A run that goes on has earlier ones too. */
  readonly #made = new Set<string>();
  #reportedCount = 0;
  #reporting: Promise<unknown> = Promise.resolve();

  constructor(
    agent: Definition,
    options: RunOptions,
    parameters: CallParameters,
    method: 'generate' | 'stream',
  ) {
    this.#input = checkParameters(parameters, method);
    this.#agent = agent;
    this.#options = options;
    this.parameters = parameters;
    const messages = Array.isArray(this.#input) ? this.#input : [];
    this.inputParts = messages.flatMap((it) => (Array.isArray(it?.content) ? partsOf(it) : []));
  }

  /** Ends the run, for a transform's `stopStream`. */
  readonly stop = (): void => this.#stopper.abort();

  async run(stream?: (event: StreamEvent) => void, runId?: string): Promise<RunResult> {
    const { options: context, abortSignal, timeout, onFinish, onEnd = onFinish } = this.parameters;
    const totalMs = typeof timeout === 'number' ? timeout : timeout?.totalMs;
    const signals = [
      this.#stopper.signal,
      this.#options.abortSignal,
      abortSignal,
      totalMs === undefined ? undefined : AbortSignal.timeout(totalMs),
    ];

    const shown = stream && new ShownReplies(stream);

    const result = await startOrContinue(
      this.#agent,
      this.#input,
      {
        ...this.#options,
        context,
        stream: shown?.add,
        abortSignal: AbortSignal.any(signals.filter((it) => it !== undefined)),
        onEvent: (event) => {
          this.#note(event);
          return this.#options.onEvent?.(event);
        },
      },
      runId,
      {
        watch: (turns) => {
          this.#turns = turns;
        },
        isFinal: shown?.has,
        isFromClient: stream !== undefined,
        isTransformed: this.parameters.experimental_transform !== undefined,
      },
    );
    checkAsksNothing(result);

    const presented = this.present(result);
    this.#report(presented.steps);
    await this.#reporting;
    await quietly(() =>
      onEnd?.({ ...presented.finalStep, ...presented, reasoning: presented.finalStep.reasoning }),
    );
    return result;
  }

  /** A run's result in the shape of `generateText`'s. Its usage covers the whole tree, for this call alone. */
  present(result: RunResult): SdkResult {
    const made = this.#steps();
    const earlier = sdkStepsOf(this.#turns.filter(({ scope }) => !this.#made.has(scope.path)));
    // A run that goes on may pause again before it makes a step.
    const last = (made.at(-1) ?? earlier.at(-1)) as Step;
    const asked = result.pending.flatMap((pending) => this.#contentFor(pending, last));
    const finalStep = { ...last, performance: UNMEASURED, content: [...last.content, ...asked] };
    const steps = [...made.slice(0, -1), finalStep];

    const all = <Key extends keyof Step>(key: Key): Step[Key] =>
      steps.flatMap((step) => step[key] as unknown[]) as Step[Key];
    const { reasoning, reasoningText, finishReason, rawFinishReason } = finalStep;
    const { request, response, providerMetadata } = finalStep;
    const usage = this.#turns[0]?.scope.account.recentUsage ?? result.usage;

    return {
      steps,
      finalStep,
      text: finalStep.text,
      output:
        result.output === undefined && result.status !== 'paused' ? result.text : result.output,
      content: all('content'),
      files: all('files'),
      sources: all('sources'),
      toolCalls: all('toolCalls'),
      staticToolCalls: all('staticToolCalls'),
      dynamicToolCalls: all('dynamicToolCalls'),
      toolResults: all('toolResults'),
      staticToolResults: all('staticToolResults'),
      dynamicToolResults: all('dynamicToolResults'),
      reasoning: reasoning.flatMap((part) =>
        part.type === 'reasoning'
          ? { type: part.type, text: part.text, providerMetadata: part.providerOptions }
          : [],
      ),
      reasoningText,
      finishReason,
      rawFinishReason,
      request,
      response,
      providerMetadata,
      stoppedBy: result.stoppedBy,
      usage,
      totalUsage: usage,
      warnings: [],
      responseMessages: this.#newMessages(result.messages, earlier.at(-1)),
    };
  }

  #steps(): Step[] {
    const turns = this.#turns.filter(({ scope }) => this.#made.has(scope.path));
    return sdkStepsOf(turns).map((step, stepNumber) => ({
      ...step,
      stepNumber,
      performance: UNMEASURED,
    }));
  }

  /** A step has ended when the next one starts. */
  #note({ type, path, depth }: RunEvent): void {
    this.#depth ??= depth;
    if (type !== 'model-start' || depth !== this.#depth || this.#made.has(path)) return;

    const { onStepFinish, onStepEnd = onStepFinish } = this.parameters;
    if (onStepEnd) this.#report(this.#steps());
    this.#made.add(path);
  }

  #report(steps: readonly Step[]): void {
    const { onStepFinish, onStepEnd = onStepFinish } = this.parameters;
    for (const step of steps.slice(this.#reportedCount, this.#made.size)) {
      this.#reportedCount++;
      this.#reporting = this.#reporting.then(() => quietly(() => onStepEnd?.(step)));
    }
  }

  /** What the SDK would add for something that the run waits for. A delegate's call has the pending id. */
  #contentFor(pending: Pending, { toolCalls }: Step): Step['content'] {
    if (pending.kind === 'question') return [];

    const turn = this.#turns.at(-1);
    const { id, path, toolName, input } = pending;
    const own = turn?.calls.find(
      (call, index) => path === callPath(turn.scope.path, index, call.toolName),
    );
    const known = own && toolCalls.find(({ toolCallId }) => toolCallId === own.toolCallId);
    const toolCall =
      known ?? ({ type: 'tool-call', toolCallId: id, toolName, input, dynamic: true } as const);

    if (pending.kind === 'tool') return known ? [] : [toolCall];
    const { reason } = pending;
    return [{ type: 'tool-approval-request', approvalId: id, toolCall, ...(reason && { reason }) }];
  }

  /** The caller of a run that goes on has its messages up to the pause already. */
  #newMessages(messages: ModelMessage[], paused: Step | undefined): SdkResult['responseMessages'] {
    const callId = paused?.toolCalls.at(-1)?.toolCallId;
    const start = messages.findLastIndex((message) =>
      partsOf(message).some((part) => part.type === 'tool-call' && part.toolCallId === callId),
    );
    const given = new Set(
      this.inputParts.flatMap((part) => (part.type === 'tool-result' ? part.toolCallId : [])),
    );

    return messages.slice(start + 1).flatMap((message, index): SdkResult['responseMessages'] => {
      if (message.role === 'assistant') return [message];
      if (message.role !== 'tool') return [];
      if (!paused || index > 0) return [message];
      const content = message.content.filter(
        (it) => !('toolCallId' in it && given.has(it.toolCallId)),
      );
      return content.length > 0 ? [{ ...message, content }] : [];
    });
  }
}

/** Gives the input of a call whose other parameters can be honoured. */
function checkParameters(parameters: CallParameters, method: string): string | ModelMessage[] {
  const what = `toSdkAgent().${method}()`;
  // The SDK's own callers pass every parameter that they know, with or without a value.
  const given = isObject(parameters)
    ? Object.fromEntries(Object.entries(parameters).filter(([, value]) => value !== undefined))
    : parameters;
  const known = method === 'stream' ? [...HONOURED, 'experimental_transform'] : HONOURED;
  checkKeys(given, known, what, REFUSED);

  const { prompt, messages, timeout } = parameters;
  const finer = isObject(timeout) && Object.keys(timeout).find((key) => key !== 'totalMs');
  if (finer) {
    throw new ConfigurationError(
      `${what} takes only timeout.totalMs. Give timeout.${finer} to the agent, in its own timeout.`,
    );
  }

  const input = prompt ?? messages;
  if (input === undefined || (prompt !== undefined && messages !== undefined))
    throw new ConfigurationError(`${what} takes either prompt or messages.`);
  return input;
}

function checkAsksNothing({ pending, runId }: RunResult): void {
  const question = pending.find(({ kind }) => kind === 'question');
  if (!question) return;

  throw new ConfigurationError(
    `A tool of "${question.agent}" called ask(), and the SDK's Agent has no way to show a question. ` +
      `The run "${runId}" is paused. Use execute() or createHandler(), or a tool with no execute.`,
  );
}

/** As in the SDK, a callback's failure does not change the call. */
async function quietly(callback: () => unknown): Promise<void> {
  try {
    await callback();
  } catch (error) {
    process.emitWarning(`A callback of toSdkAgent() threw: ${describeError(error).message}`);
  }
}
