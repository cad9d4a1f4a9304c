import {
  type AssistantPart,
  assistantParts,
  fileUrl,
  parseInput,
  type ReplyListener,
  redactMetadata,
  type StreamPart,
} from '@retinue/models';
import { type Detail, emit, type Scope, type Source } from '@retinue/runtime';
import type { ProviderMetadata, Tool } from 'ai';
import type { Reply } from '../history/turns.ts';

type Kind = 'text' | 'reasoning';
type PartOf<Type> = Extract<StreamPart, { type: Type }>;

/** What `ReplyEvents` needs to know about the request. */
export interface ReplySetting {
  /** Keeps text, reasoning and files from listeners, as guardrails have yet to see the answer. */
  holdsText: boolean;
  toolOf(name: string): Tool | undefined;
  /** The ids of the conversation's calls so far. A call that repeats one is given another. */
  callIds: ReadonlySet<string>;
  /** Everything in the request that can hold a credential. */
  sent(): object;
  /** Marks reasoning that would otherwise not show who wrote it when a client sends it back. */
  origin: ProviderMetadata | undefined;
  /** Called with each piece of a tool's input, and first with none. The stream waits for it. */
  onInput(toolName: string, toolCallId: string, delta?: string): Promise<void> | undefined;
}

/** Emits events for what a model writes, and records how much it has written. */
export class ReplyEvents implements ReplyListener {
  readonly #scope: Scope;
  readonly #setting: ReplySetting;
  readonly #written: string[] = [];
  readonly #shown: string[] = [];
  #toldSources: Set<Source> | undefined;
  /** The block of each kind that listeners take deltas to belong to. */
  readonly #blocks: { [Key in Kind]?: string } = {};
  /** The tool names of the calls whose input is being streamed, by call id. */
  #inputs: Map<string, string> | undefined;
  #hasSpoken = false;
  #isSilenced = false;

  /** Whether the request was handed to the provider. */
  wasSent = false;
  /** When the first piece of a streamed reply came, by `performance.now()`. */
  firstChunkAt: number | undefined;

  constructor(scope: Scope, setting: ReplySetting) {
    this.#scope = scope;
    this.#setting = setting;
  }

  get writtenBytes(): number {
    return Buffer.byteLength(this.#written.join(''));
  }

  /** The text that listeners have been given. */
  get shownText(): string {
    return this.#shown.join('');
  }

  write(part: StreamPart): Promise<void> | undefined {
    switch (part.type) {
      case 'text-start':
      case 'reasoning-start':
        this.#startBlock(part.type === 'text-start' ? 'text' : 'reasoning', part);
        break;
      case 'text-delta':
      case 'reasoning-delta': {
        const kind = part.type === 'text-delta' ? 'text' : 'reasoning';
        if (this.#blocks[kind] !== part.id) this.#startBlock(kind, { id: part.id });
        this.#delta(kind, part.delta);
        break;
      }
      case 'text-end':
      case 'reasoning-end':
        this.#endBlock(part.type === 'text-end' ? 'text' : 'reasoning', part);
        break;
      case 'tool-input-start':
        return this.#startInput(part);
      case 'tool-input-delta':
        return this.#inputDelta(part);
      case 'tool-call':
        if (part.providerExecuted)
          this.#providerCall({ ...part, input: parseInput(part.input) ?? {} });
        break;
      case 'tool-result':
        this.#providerResult(part, part.result);
        break;
      case 'source':
        this.sources([part]);
        break;
      case 'file':
      case 'reasoning-file':
      case 'custom':
        if (!this.#setting.holdsText)
          this.#detail(wholePart(part, this.#public(part.providerMetadata)));
    }
    return undefined;
  }

  /**
   * Emits the events for complete parts. The loop emits those for local tool calls when it runs
   * them.
   */
  parts(parts: readonly AssistantPart[]): void {
    for (const [index, part] of parts.entries()) {
      const providerMetadata = 'providerOptions' in part ? part.providerOptions : undefined;

      if (part.type === 'text' || part.type === 'reasoning') {
        const id = String(index);
        this.#startBlock(part.type, { id });
        this.#delta(part.type, part.text);
        this.#endBlock(part.type, { id, providerMetadata });
      } else if (part.type === 'tool-call') {
        if (part.providerExecuted) this.#providerCall({ ...part, providerMetadata });
      } else if (part.type === 'tool-result') {
        const isError = part.output.type.startsWith('error');
        const result = 'value' in part.output ? part.output.value : undefined;
        this.#providerResult({ ...part, isError, providerMetadata }, result);
      } else if (part.type !== 'tool-approval-request' && !this.#setting.holdsText) {
        this.#detail(wholePart(part, this.#public(providerMetadata)));
      }
    }
  }

  /** Emits the sources that have not been emitted yet. */
  sources(sources: readonly Source[]): void {
    for (const given of sources) {
      this.#toldSources ??= new Set();
      if (this.#toldSources.has(given)) continue;
      this.#toldSources.add(given);
      const providerMetadata = this.#public(given.providerMetadata);
      this.#tell({
        type: 'source',
        source: providerMetadata ? { ...given, providerMetadata } : given,
      });
    }
  }

  /** Tells listeners to discard what they have received of this reply. */
  discard(): void {
    if (this.#hasSpoken) emit(this.#scope, { type: 'discard' });
  }

  /** Stops all events, because what was emitted so far has been stored as the whole reply. */
  silence(): void {
    this.#isSilenced = true;
  }

  #tell(body: Parameters<typeof emit>[1]): void {
    if (this.#isSilenced) return;
    this.#hasSpoken = true;
    emit(this.#scope, body);
  }

  /** A retry clears a client's step by itself, so a detail alone needs no `discard`. */
  #detail(detail: Detail | undefined): void {
    if (detail && this.#scope.streams && !this.#isSilenced) emit(this.#scope, detail);
  }

  #public(metadata: ProviderMetadata | undefined): ProviderMetadata | undefined {
    return metadata && redactMetadata(metadata, this.#setting.sent());
  }

  #note(text: string): void {
    this.firstChunkAt ??= performance.now();
    this.#written.push(text);
  }

  #startBlock(kind: Kind, block: Pick<PartOf<'text-start'>, 'id' | 'providerMetadata'>): void {
    const { id } = block;
    this.#blocks[kind] = id;
    if (this.#setting.holdsText) return;
    const providerMetadata = this.#public(block.providerMetadata);
    this.#detail({ type: 'block-start', kind, id, providerMetadata });
  }

  #delta(kind: Kind, text: string): void {
    this.#note(text);
    if (this.#setting.holdsText || text === '' || this.#isSilenced) return;
    if (kind === 'text') this.#shown.push(text);
    this.#tell({ type: kind === 'text' ? 'text-delta' : 'reasoning-delta', text });
  }

  #endBlock(kind: Kind, block: Omit<PartOf<'text-end'>, 'type'>): void {
    const { id, citations } = block;
    if (this.#blocks[kind] === id) this.#blocks[kind] = undefined;
    if (this.#setting.holdsText) return;
    const origin = kind === 'reasoning' ? this.#setting.origin : undefined;
    const providerMetadata = this.#public(block.providerMetadata) ?? origin;
    this.#detail({ type: 'block-end', kind, id, providerMetadata, citations });
  }

  /**
   * A call whose id or name will be repaired is not streamed. It is emitted only when it is
   * complete.
   */
  #startInput(part: PartOf<'tool-input-start'>): Promise<void> | undefined {
    const { id: toolCallId, toolName, providerExecuted, inputEncoding } = part;
    const { toolOf, callIds, onInput } = this.#setting;
    const tool = toolOf(toolName);
    this.#inputs ??= new Map();
    const isRepeat = !toolCallId || callIds.has(toolCallId) || this.#inputs.has(toolCallId);
    if (!providerExecuted && (!tool || isRepeat)) return undefined;

    this.#inputs.set(toolCallId, toolName);
    this.#detail({
      type: 'tool-input-start',
      toolCallId,
      toolName,
      inputEncoding,
      providerExecuted,
      providerMetadata: this.#public(part.providerMetadata),
      ...appearanceOf(tool, part),
    });
    return onInput(toolName, toolCallId);
  }

  #inputDelta({ id: toolCallId, delta }: PartOf<'tool-input-delta'>): Promise<void> | undefined {
    this.#note(delta);
    const toolName = this.#inputs?.get(toolCallId);
    if (toolName === undefined) return undefined;

    if (delta !== '') this.#detail({ type: 'tool-input-delta', toolCallId, text: delta });
    return this.#setting.onInput(toolName, toolCallId, delta);
  }

  #providerCall(call: Omit<PartOf<'tool-call'>, 'input'> & { input: unknown }): void {
    const { toolCallId, toolName, input } = call;
    const providerMetadata = this.#public(call.providerMetadata);
    this.#tell({
      type: 'tool-call',
      toolCallId,
      toolName,
      providerExecuted: true,
      input,
      ...appearanceOf(this.#setting.toolOf(toolName), call),
      ...(providerMetadata && { providerMetadata }),
    });
  }

  #providerResult(result: Omit<PartOf<'tool-result'>, 'result'>, output: unknown): void {
    const { toolCallId, toolName, isError, preliminary } = result;
    const providerMetadata = this.#public(result.providerMetadata);
    const call = { toolCallId, toolName, providerExecuted: true, output };

    if (preliminary) this.#tell({ type: 'tool-progress', ...call });
    else {
      const status = isError ? 'error' : 'ok';
      this.#tell({
        type: 'tool-result',
        ...call,
        status,
        ...(providerMetadata && { providerMetadata }),
      });
    }
  }
}

/** Emits the text and the files of an answer that was held back until its guardrails passed. */
export function releaseAnswer(scope: Scope, text: string, reply: Reply): void {
  if (text) emit(scope, { type: 'text-delta', text });

  for (const part of scope.streams ? assistantParts(reply.message) : []) {
    const detail = part.type === 'file' && wholePart(part, redactMetadata(part.providerOptions));
    if (detail) emit(scope, detail);
  }
}

/** How a client is to show a call. A provider says so only for a tool that was not declared. */
function appearanceOf(
  tool: Tool | undefined,
  given: { dynamic?: boolean; title?: string },
): Pick<Extract<Detail, { type: 'tool-input-start' }>, 'dynamic' | 'title' | 'toolMetadata'> {
  const title = tool?.title ?? given.title;
  return {
    ...((tool ? tool.type === 'dynamic' : given.dynamic) && { dynamic: true }),
    ...(title !== undefined && { title }),
    ...(tool?.metadata && { toolMetadata: tool.metadata }),
  };
}

function wholePart(
  part:
    | { type: 'custom'; kind: `${string}.${string}` }
    | { type: 'file' | 'reasoning-file'; data: unknown; mediaType: string },
  providerMetadata: ProviderMetadata | undefined,
): Detail | undefined {
  const { type } = part;
  const metadata = providerMetadata && { providerMetadata };
  if (type === 'custom')
    return { type: 'whole-part', part: { type, kind: part.kind, ...metadata } };

  const { mediaType } = part;
  const url = fileUrl(part.data, mediaType);
  return url ? { type: 'whole-part', part: { type, mediaType, url, ...metadata } } : undefined;
}
