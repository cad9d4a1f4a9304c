import type { RunEvent } from '@retinue/agent';
import { UITranslator } from '@retinue/agent/internal';
import type { UIMessageChunk } from 'ai';
import { followRun } from '../events/follow-run.ts';
import { MASKED } from '../events/public-error.ts';
import type { Call } from '../http/call.ts';
import { eventStream } from '../http/event-stream.ts';
import { type RunState, runState } from '../runs/run-state.ts';

const HEADERS = { 'x-vercel-ai-ui-message-stream': 'v1' };

/** A run as one assistant message, whose id is the run's. The client has events up to `seen`. */
export function chatStream({ dispatcher, request }: Call, runId: string, seen = 0): Response {
  async function* produce(signal: AbortSignal): AsyncGenerator<string> {
    const message = new Message(seen);
    yield encode([{ type: 'start', messageId: runId }]);

    try {
      const following = { after: 0, withUnstored: true, signal };
      for await (const { events, ended } of followRun(dispatcher, runId, following)) {
        // The text is checked before the last event closes the step that holds it.
        const repair = ended ? message.repair(runState(ended)) : [];
        const chunks = events.flatMap(({ seq, event }) =>
          message.add(event, ended ? Infinity : seq),
        );
        yield encode([...repair, ...chunks, ...(ended ? [lastChunk(runState(ended))] : [])]);
      }
    } catch (error) {
      dispatcher.service.report(error, { runId });
      yield encode([{ type: 'error', errorText: MASKED }]);
    }
    yield 'data: [DONE]\n\n';
  }

  return eventStream(request, produce, HEADERS);
}

/** The assistant's message as one client has it. */
class Message {
  readonly #translator = new UITranslator({});
  readonly #seen: number;
  /** The approvals that this response asks for. The client has answered any others itself. */
  readonly #asked = new Set<string>();
  /** The text of the last step. */
  #text = '';
  #isInStep = false;

  constructor(seen: number) {
    this.#seen = seen;
  }

  add(event: RunEvent, seq: number): UIMessageChunk[] {
    const chunks = this.#translator.translate(event);

    for (const chunk of chunks) {
      if (chunk.type === 'text-delta') this.#text += chunk.delta;
      if (chunk.type === 'start-step' || chunk.type === 'reset-step') this.#text = '';
      if (chunk.type === 'start-step') this.#isInStep = true;
      if (chunk.type === 'tool-input-available' && !chunk.providerExecuted) this.#isInStep = false;
      if (chunk.type === 'tool-approval-request' && seq > this.#seen)
        this.#asked.add(chunk.approvalId);
    }

    if (seq <= this.#seen) return [];
    return chunks.filter(
      (it) => it.type !== 'tool-approval-response' || this.#asked.has(it.approvalId),
    );
  }

  /** Makes up for events that were lost, so that the message ends with the stored answer. */
  repair({ result }: RunState): UIMessageChunk[] {
    const { text = '' } = result ?? {};
    if (text === '' || text === this.#text) return [];

    const id = 'answer';
    return [
      ...this.#translator.endStep(),
      { type: this.#isInStep ? 'reset-step' : 'start-step' },
      { type: 'text-start', id },
      { type: 'text-delta', id, delta: text },
      { type: 'text-end', id },
      { type: 'finish-step' },
    ];
  }
}

function lastChunk({ status, error }: RunState): UIMessageChunk {
  if (status === 'cancelled') return { type: 'abort' };
  if (error) return { type: 'error', errorText: error.message };
  return { type: 'finish', finishReason: status === 'paused' ? 'tool-calls' : 'stop' };
}

function encode(chunks: readonly UIMessageChunk[]): string {
  return chunks.map((chunk) => `data: ${JSON.stringify(chunk)}\n\n`).join('');
}
