// What a provider bills: the tokens of each format, and how much of a chat a prompt cache can hold.
import { compareRenderers } from 'retinue/context';
import { table, verdict } from '../report.ts';
import { sampleGlossary, sampleTable } from '../samples.ts';
import { prefixShare } from './prefix-share.ts';

const PREFIX_TARGET = 0.85;
const WINDOWS = [1500, 2000, 3000, 4000, 8000, undefined];

const count = (value: number): string => value.toLocaleString('en-US');
const share = (value: number): string =>
  `${(value * 100).toFixed(1)}%, ${verdict(value >= PREFIX_TARGET)}`;

const inputs = {
  'A glossary of 50 terms': sampleGlossary(50),
  'A table of 100 rows': sampleTable(100),
};
const formats: string[][] = [];

for (const [title, fragment] of Object.entries(inputs)) {
  const { xml, markdown, toml, toon } = await compareRenderers([fragment]);
  formats.push([title, ...[xml, markdown, toml, toon].map(count)]);
}

const shares: string[][] = [];

for (const window of WINDOWS) {
  shares.push([
    window === undefined ? 'None' : `${count(window)} tokens`,
    share(await prefixShare('plain', window)),
    share(await prefixShare('equipped', window)),
  ]);
}

console.log(table(['Tokens', 'XML', 'Markdown', 'TOML', 'TOON'], formats));
console.log();
console.log(
  table(['Window', 'Unchanged prefix, messages alone', 'With a prompt and a tool'], shares),
);
