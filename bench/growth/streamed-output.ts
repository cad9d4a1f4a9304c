import assert from 'node:assert/strict';
import { agent, execute } from 'retinue/agent';
import { z } from 'zod';
import { sdkModel } from '../loop/sdk-model.ts';
import { timeEach } from '../measure.ts';
import type { Comparison } from '../report.ts';

const output = z.object({ rows: z.array(z.object({ id: z.number(), note: z.string() })) });

/** The time to stream a large structured output to a reader of its partial values. */
export async function streamedOutput(): Promise<Comparison> {
  const [value = 0, against = 0] = await timeEach([jobOf(160_000), jobOf(16_000)], 3);
  const title = 'Streamed structured output, 160 KB against 16 KB';
  return { title, unit: 'ms', value, against, target: 12 };
}

function jobOf(bytes: number): () => Promise<void> {
  // Each row is 50 bytes of JSON.
  const rows = Array.from({ length: bytes / 50 }, (_, index) => ({
    id: 10_000 + index,
    note: 'Sales rose in every region.',
  }));
  const deltas = JSON.stringify({ rows }).match(/.{1,8}/g) ?? [];
  const writer = agent({ name: 'writer', model: sdkModel(() => ({ deltas })), output });

  return async () => {
    const run = execute(writer, 'Go.');
    let partials = 0;
    for await (const _ of run.partialOutputStream) partials++;

    assert.ok(partials > 20, `Only ${partials} partial outputs reached the reader.`);
    assert.equal((await run.output).rows.length, rows.length);
  };
}
