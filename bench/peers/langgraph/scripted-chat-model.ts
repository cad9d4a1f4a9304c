import type { CallbackManagerForLLMRun } from '@langchain/core/callbacks/manager';
import { BaseChatModel } from '@langchain/core/language_models/chat_models';
import { AIMessage, AIMessageChunk, type BaseMessage } from '@langchain/core/messages';
import { ChatGenerationChunk, type ChatResult } from '@langchain/core/outputs';
import type { Move, Script } from '../../loop/script.ts';
import { tally } from '../../loop/work.ts';

const usage = { input_tokens: 100, output_tokens: 10, total_tokens: 110 };

/** A LangChain model that follows a script, with no latency. It streams only text. */
export class ScriptedChatModel extends BaseChatModel {
  readonly script: Script;

  constructor(script: Script) {
    super({});
    this.script = script;
  }

  _llmType(): string {
    return 'scripted';
  }

  async _generate(messages: BaseMessage[]): Promise<ChatResult> {
    const move = this.play(messages);
    const text = 'deltas' in move ? move.deltas.join('') : '';
    const calls = 'calls' in move ? move.calls : [];

    const message = new AIMessage({
      content: text,
      tool_calls: calls.map(({ id, name, input }) => ({ id, name, args: input })),
      usage_metadata: usage,
    });
    return { generations: [{ text, message }] };
  }

  override async *_streamResponseChunks(
    messages: BaseMessage[],
    _options: unknown,
    run?: CallbackManagerForLLMRun,
  ): AsyncGenerator<ChatGenerationChunk> {
    const move = this.play(messages);

    for (const text of 'deltas' in move ? move.deltas : []) {
      const chunk = new ChatGenerationChunk({ text, message: new AIMessageChunk(text) });
      yield chunk;
      await run?.handleLLMNewToken(text, undefined, undefined, undefined, undefined, { chunk });
    }
  }

  private play(messages: BaseMessage[]): Move {
    tally.modelCalls++;
    return this.script(messages.filter(({ type }) => type === 'tool').length);
  }
}
