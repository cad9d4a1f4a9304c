import type { Definition } from '../agent/definition.ts';
import { assistantParts } from '../history/parts.ts';
import { sdkTelemetry } from '../tracing/content.ts';
import type { Scope } from '../tree/scope.ts';
import { abortable } from '../tree/signals.ts';
import type { Generated } from './fold-stream.ts';
import { invoke } from './invoke.ts';
import { logWarnings } from './log-warnings.ts';
import type { Narrator } from './narrator.ts';
import { type Prompt, plainPrompt } from './plain-prompt.ts';
import { type Received, receive } from './receive.ts';
import type { Model } from './resolve-model.ts';
import { throughSdk } from './through-sdk.ts';
import type { WireRequest } from './wire-request.ts';

/** What one request needs from its run. */
export interface Line {
  scope: Scope;
  agent: Definition;
  maxOutputTokens: number | undefined;
  /** The ids of the conversation's tool calls so far. */
  callIds: ReadonlySet<string>;
  narrator: Narrator;
}

/**
 * Calls a model once. Setting up a `generateText` takes longer than all the rest of a step, so the
 * call goes through one only for what the SDK alone does: preparing files, and its own telemetry.
 */
export async function send(model: Model, wire: WireRequest, line: Line): Promise<Received> {
  const { scope, agent, narrator } = line;
  const { toolChoice, responseFormat, settings, tools } = wire;
  let isUntold = false;

  const call = async (prompt: Prompt): Promise<Generated> => {
    scope.signal.throwIfAborted();
    narrator.wasSent = true;

    const params = {
      prompt,
      tools: tools.length > 0 ? tools.map((tool) => ({ ...tool })) : undefined,
      toolChoice: typeof toolChoice === 'string' ? { type: toolChoice } : toolChoice,
      responseFormat,
      headers: { ...agent.config.headers },
      abortSignal: scope.signal,
      ...settings,
      maxOutputTokens: line.maxOutputTokens ?? settings.maxOutputTokens,
    };
    const { generated, wasStreamed } = await invoke(model, params, line);
    isUntold = scope.streams && !wasStreamed;
    logWarnings(model, generated.warnings);
    return generated;
  };

  const telemetry = sdkTelemetry(agent);
  const prompt = telemetry ? undefined : plainPrompt(wire);
  const generated = await abortable(
    prompt ? call(prompt) : throughSdk(model, wire, { telemetry, abortSignal: scope.signal }, call),
    scope.signal,
  );

  const received = receive(generated, model, wire.tools, line);
  if (isUntold) narrator.parts(assistantParts(received.message));
  return received;
}
