import assert from 'node:assert/strict';
import { countTokens } from 'gpt-tokenizer/encoding/o200k_base';
import { agent, generate } from 'retinue/agent';
import { InMemoryContextStore } from 'retinue/context';
import type { Move } from '../loop/script.ts';
import { sdkModel } from '../loop/sdk-model.ts';
import { sdkTools } from '../loop/sdk-tools.ts';
import { prose } from '../prose.ts';

const TURNS = 100;
const MESSAGE_FRAMING = 4;

type Request = Parameters<ReturnType<typeof sdkModel>['doGenerate']>[0];

/** A piece of a request, which a cache holds whole or not at all. */
type Block = { json: string; tokens: number };

/**
 * The share of a chat's input tokens that repeat the start of the request before. An `equipped`
 * agent has a prompt, and calls a tool on every third turn.
 */
export async function prefixShare(
  kind: 'plain' | 'equipped',
  maxContextTokens?: number,
): Promise<number> {
  const requests: Block[][] = [];
  const moves: Move[] = [];
  const scripted = sdkModel(() => moves.shift() ?? assert.fail('The model was called too often.'));
  const model: typeof scripted = {
    ...scripted,
    doGenerate(request) {
      requests.push(blocksOf(request));
      return scripted.doGenerate(request);
    },
  };

  const equipment = kind === 'equipped' ? { prompt: prose(500, 0), tools: sdkTools(1) } : {};
  const helper = agent({ name: 'helper', model, maxContextTokens, ...equipment });
  const chat = { store: new InMemoryContextStore(), chatId: 'chat' };

  for (let turn = 0; turn < TURNS; turn++) {
    if (kind === 'equipped' && turn % 3 === 0) {
      const input = { query: prose(3, turn), limit: turn };
      moves.push({ calls: [{ id: `call_${turn}`, name: 'lookup_0', input }] });
    }
    moves.push({ deltas: [prose(112, 2 * turn + 1)] });

    await generate(helper, prose(30, 2 * turn), {}, chat);
    assert.equal(moves.length, 0);
  }

  const repeated = requests.flatMap((blocks, index) => {
    const changed = blocks.findIndex(({ json }, at) => json !== requests[index - 1]?.[at]?.json);
    return changed < 0 ? blocks : blocks.slice(0, changed);
  });
  return tokensOf(repeated) / tokensOf(requests.flat());
}

function blocksOf({ tools = [], prompt }: Request): Block[] {
  const declared = tools.map((tool) => JSON.stringify(tool));

  return [
    ...declared.map((json) => ({ json, tokens: countTokens(json) })),
    ...prompt.map((message) => ({
      json: JSON.stringify(message),
      tokens: MESSAGE_FRAMING + countTokens(textOf(message)),
    })),
  ];
}

function textOf({ content }: Request['prompt'][number]): string {
  if (typeof content === 'string') return content;
  return content.map((part) => (part.type === 'text' ? part.text : JSON.stringify(part))).join('');
}

function tokensOf(blocks: Block[]): number {
  return blocks.reduce((sum, { tokens }) => sum + tokens, 0);
}
