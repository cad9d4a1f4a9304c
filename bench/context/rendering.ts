import assert from 'node:assert/strict';
import {
  type ContextFragment,
  hint,
  MarkdownRenderer,
  role,
  TomlRenderer,
  ToonRenderer,
  XmlRenderer,
} from 'retinue/context';
import { timeEach } from '../measure.ts';
import { prose } from '../prose.ts';
import type { Comparison } from '../report.ts';
import { sampleGlossary, sampleTable } from '../samples.ts';

const RENDERERS = {
  XML: new XmlRenderer(),
  Markdown: new MarkdownRenderer(),
  TOML: new TomlRenderer(),
  TOON: new ToonRenderer(),
};

/** The time that each renderer takes for ten times the input. */
export async function rendering(): Promise<Comparison[]> {
  const rows: Comparison[] = [];

  for (const [format, renderer] of Object.entries(RENDERERS)) {
    const jobs = [5000, 500].map((size) => {
      const fragments = promptOf(size);
      return () => assert.ok(renderer.render(fragments).includes(`metric ${size - 1}`));
    });
    const [value = 0, against = 0] = await timeEach(jobs, 2);

    const title = `Rendering ${format}, 10 times the input`;
    rows.push({ title, unit: 'ms', value, against, target: 15 });
  }
  return rows;
}

/** Grows in every way at once: a longer text, more fragments, more terms and more rows. */
function promptOf(size: number): ContextFragment[] {
  const hints = Array.from({ length: size }, (_, index) => hint(prose(8, index)));
  return [role(prose(size * 10, 0)), ...hints, sampleTable(size), sampleGlossary(size)];
}
