import { localCallsOf, type WireRequest } from '@retinue/models';
import { type Entry, type Fact, isKind, Journal, type StoredRun } from '@retinue/runtime';
import type { ContextStore } from '@retinue/store';
import type { ToolCallPart } from 'ai';
import { rebuildRequest } from '../history/stored-request.ts';
import { OUTCOME_UNKNOWN, reportOf } from '../history/tool-result.ts';
import {
  callPath,
  EMBEDDING,
  EMBEDDING_ATTEMPT,
  GUARDRAIL,
  HANDOFF,
  MODEL,
  MODEL_ATTEMPT,
  type Reply,
  TOOL,
} from '../history/turns.ts';
import { historyOf } from './chat-history.ts';

/** What an agent's entry says to a reader, beyond the facts of any run. */
export type AgentFact =
  | Fact
  /** `calls` are the calls that the agent runs itself, by their paths. */
  | { type: 'replied'; reply: Reply; calls: Map<string, ToolCallPart> }
  | { type: 'handed-off'; from: string; to: string }
  | { type: 'guarded'; agent: string; stage: string };

/** Reads an entry, if it is one that agents write. */
export function agentFact(found: Entry): AgentFact | undefined {
  if (isKind(HANDOFF, found)) return { type: 'handed-off', ...found.data };
  if (isKind(GUARDRAIL, found)) return { type: 'guarded', ...found.data };
  if (isKind(MODEL_ATTEMPT, found) && found.data.model) {
    const { error, model } = found.data;
    return { type: 'try-failed', error, willRetry: false, model: model.modelId };
  }
  if (isKind(MODEL, found)) {
    const made = localCallsOf(found.data.message);
    const calls = made.map(
      (call, index) => [callPath(found.path, index, call.toolName), call] as const,
    );
    return { type: 'replied', reply: found.data, calls: new Map(calls) };
  }
  if (isKind(EMBEDDING, found)) return { type: 'step-ended', status: 'completed' };
  if (isKind(EMBEDDING_ATTEMPT, found)) {
    return { type: 'step-ended', status: 'failed', error: found.data.error };
  }
  if (!isKind(TOOL, found)) return undefined;

  const { status, output: value } = reportOf(found.data);
  if (status !== 'error')
    return { type: 'step-ended', status: status === 'ok' ? 'completed' : status, value };
  const message = typeof value === 'string' ? value : JSON.stringify(value);
  const error = { name: 'Error', message };
  const wasCutOff = message.endsWith(OUTCOME_UNKNOWN);
  return { type: 'step-ended', status: 'failed', error, value, ...(wasCutOff && { wasCutOff }) };
}

/** What the model at a path was sent and what it said. A try that is in flight has neither yet. */
export async function readModelCall(
  store: ContextStore,
  run: StoredRun,
  path: string,
): Promise<
  | (Pick<Reply, 'model' | 'charge'> & { prompt: string; sent: WireRequest; reply?: Reply })
  | undefined
> {
  const journal = new Journal(run.record.id, run.entries);
  const reply = journal.find(MODEL, path);
  const last = reply ?? journal.find(MODEL_ATTEMPT, path);
  if (!last?.model) return undefined;

  const history = await historyOf(store, run);
  const rebuilt = rebuildRequest(journal, path, history?.messages ?? []);
  if (!rebuilt) return undefined;

  const { request, sent } = rebuilt;
  return { model: last.model, charge: last.charge, prompt: request.system, sent, reply };
}
