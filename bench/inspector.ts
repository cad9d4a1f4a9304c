// Times the page in Chromium, on a large SQLite store:
// node --conditions=retinue-source bench/inspector.ts
import { join } from 'node:path';
import { agent, generate } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { startInspector } from '@retinue/inspector';
import { SqliteContextStore } from '@retinue/store';
import { launchBrowser } from '../packages/inspector/src/fixtures/browser.ts';
import { giving, prices } from '../packages/inspector/src/fixtures/shop.ts';
import { median } from './measure.ts';
import { scratchFolder } from './scratch-folder.ts';

const RUNS = 10_000;
const STEPS = 1_000;
const ROUNDS = 5;

const store = new SqliteContextStore(join(scratchFolder(), 'runs.db'));

const brief = agent({
  name: 'Brief',
  prompt: 'Answer.',
  model: scriptedModel(() => 'Done.', { modelId: 'small' }),
});
for (let index = 0; index < RUNS; index++) {
  await generate(brief, `Task t${index}x`, undefined, {
    store,
    prices,
    chatId: `chat-${index % (RUNS / 5)}`,
  });
}

const calls = Array.from({ length: STEPS - 1 }, () => ({ toolCalls: [{ toolName: 'look' }] }));
const model = scriptedModel([...calls, 'The end.'], { modelId: 'small' });
const long = agent({
  name: 'Long',
  prompt: 'Go on.',
  model,
  maxSteps: STEPS,
  tools: { look: giving('Found. '.repeat(30)) },
});
await generate(long, 'The long run', undefined, { store, prices, runId: 'long' });

const browser = await launchBrowser();
const times = new Map<string, number[]>();

for (let round = 0; round < ROUNDS; round++) {
  const inspector = await startInspector({ store, port: 0 });
  const page = await browser.newPage();

  /** From a change of address to the first frame in which an element holds a text. */
  async function time(what: string, hash: string, selector: string, text: string): Promise<void> {
    const ms = await page.evaluate(
      async ({ hash, selector, text }) => {
        const start = performance.now();
        location.hash = hash;
        while (!document.querySelector(selector)?.textContent.includes(text))
          await new Promise(requestAnimationFrame);
        return performance.now() - start;
      },
      { hash, selector, text },
    );
    times.set(what, [...(times.get(what) ?? []), ms]);
  }

  await page.goto(`${inspector.url}/#/new`);
  await time('List the runs', '#/runs', '.list', 'The long run');
  await time('Search for the oldest run', '#/runs?search=t0x', '.list', 't0x');
  await time('List the chats', '#/chats', '.list', 'chat-1999');
  await time('Search for the oldest message', '#/chats?search=t0x', '.list', 't0x');
  await time('Open the long run', '#/runs/long', '.tree', 'look');
  await time('Show its last request', `#/runs/long?step=Long/${STEPS}`, '.reply', 'The end.');
  await time('Draw the team', '#/team', '.graph', 'Brief');

  await page.close();
  await inspector.close();
}

for (const [what, all] of times) {
  console.log(`| ${what} | ${Math.round(median(all))} ms |`);
}

await browser.close();
await store.close();
