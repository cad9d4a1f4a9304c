// How well the search ranks. The package has no public entry, so this reads its source.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { differenceInterval } from '../../packages/evals/src/statistics/interval.ts';
import { indexItems, indexTools } from '../../packages/search/src/index.ts';
import { schemaText } from '../../packages/search/src/tools/schema-text.ts';
import { comparisons, table, verdict } from '../report.ts';
import { deferredSteps } from './deferred-steps.ts';
import { plainBm25 } from './plain-bm25.ts';
import { sdkSearch } from './sdk-search.ts';

const FOLDER = process.env.RETINUE_SEARCH_DATA ?? '../shared/data/search';
const TARGET_RECALL = 0.9;

interface Catalogue {
  tools: { name: string; description: string; parameters: unknown }[];
  queries: { text: string; tools: string[] }[];
}

/** The format of SQuAD, in which each question belongs to the paragraph that answers it. */
interface Collection {
  data: { paragraphs: { context: string; qas: { question: string }[] }[] }[];
}

if (!existsSync(FOLDER)) {
  console.error(`There is no folder ${FOLDER}. Set RETINUE_SEARCH_DATA to one with collections.`);
  process.exit(1);
}

const toolRows: string[][] = [];
const textRows: string[][] = [];

for (const file of readdirSync(FOLDER).sort()) {
  if (!file.endsWith('.json')) continue;

  const content: Catalogue | Collection = JSON.parse(readFileSync(join(FOLDER, file), 'utf8'));
  if ('tools' in content) toolRows.push([`\`${file}\``, ...(await measureTools(content))]);
  else textRows.push([`\`${file}\``, ...measureTexts(content)]);
}

const toolHeader = ['Tools', 'Queries', "The SDK's `toolSearch`", 'Plain BM25', 'Retinue'];
const textHeader = ['Paragraphs', 'Questions', 'Plain BM25', 'Retinue', 'Difference, 95% interval'];
if (toolRows.length > 0) {
  console.log(`${table(['Recall@5', ...toolHeader, 'At least'], toolRows)}\n`);
}
console.log(`${table(['nDCG@10', ...textHeader, 'At least'], textRows)}\n`);
console.log(comparisons(await deferredSteps()));

async function measureTools({ tools, queries }: Catalogue): Promise<string[]> {
  const texts = queries.map(({ text }) => text);
  const recall = (found: (string | undefined)[][]): number =>
    mean(
      queries.map(({ tools: wanted }, index) =>
        mean(wanted.map((name) => Number(found[index]?.slice(0, 5).includes(name)))),
      ),
    );

  const index = indexTools(tools.map((tool) => ({ ...tool, inputSchema: tool.parameters })));
  const baseline = plainBm25(
    tools.map((tool) => `${tool.name} ${tool.description} ${schemaText(tool.parameters)}`),
  );

  const sdk = recall(await sdkSearch(tools, texts));
  const plain = recall(texts.map((text) => baseline(text).map((found) => tools[found]?.name)));
  const ours = recall(texts.map((text) => index.search(text, 5)));

  return [
    ...[tools, queries].map(count),
    ...[sdk, plain, ours].map((share) => `${(share * 100).toFixed(1)}%`),
    `${TARGET_RECALL * 100}%, ${verdict(ours >= TARGET_RECALL)}`,
  ];
}

function measureTexts({ data }: Collection): string[] {
  const paragraphs = data.flatMap((article) => article.paragraphs);
  const questions = paragraphs.flatMap(({ qas }, answer) =>
    qas.map(({ question }) => ({ question, answer })),
  );

  // With one right answer, the ideal gain is 1.
  const ndcg = (search: (query: string) => number[]): number[] =>
    questions.map(({ question, answer }) => {
      const rank = search(question).slice(0, 10).indexOf(answer);
      return rank < 0 ? 0 : 1 / Math.log2(rank + 2);
    });

  const texts = paragraphs.map(({ context }) => context);
  const index = indexItems([...texts.keys()], [{ text: (position) => texts[position] }]);
  const plain = ndcg(plainBm25(texts));
  const ours = ndcg((query) => index.search(query, 10).map(({ item }) => item));
  const gain = differenceInterval(ours.map((score, at) => score - (plain[at] ?? 0)));

  return [
    ...[paragraphs, questions].map(count),
    ...[plain, ours].map((scores) => mean(scores).toFixed(3)),
    `${gain.low.toFixed(3)} to ${gain.high.toFixed(3)}`,
    `plain BM25, ${verdict(gain.mean >= 0)}`,
  ];
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function count(list: readonly unknown[]): string {
  return list.length.toLocaleString('en-US');
}
