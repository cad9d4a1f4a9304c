import type { Reply, Turn } from '../../shared/models/offline-model.ts';
import { metricsNamed, yearsNamed } from '../check/metrics-named.ts';

const aboutRisk = /risk|worr|concern|danger|warning|weak|threat|flag|debt|wrong/i;
const aboutFundamentals =
  /grow|grew|fundamental|perform|doing|overview|summar|trend|figures|compan/i;

/** Routes a message by its words: to the tool that saves, to an analyst, or to a line of help. */
export function triage({ input, results }: Turn): Reply {
  const saved = results.find(({ tool }) => tool === 'save_report');
  if (saved) {
    const outcome = String(saved.output);
    return { text: outcome.startsWith('Saved') ? outcome : `The report was not saved. ${outcome}` };
  }

  if (/\b(save|export|write)\b/i.test(input)) {
    const [, , quoted, bare] = /(["'])(.+?\.\w+)\1|(\S+\.[a-z]\w*)/i.exec(input) ?? [];
    const path = quoted ?? bare ?? (/\bhtml\b/i.test(input) ? 'report.html' : null);
    return { calls: [{ tool: 'save_report', input: { path } }] };
  }

  const isAboutFigures =
    aboutFundamentals.test(input) || [...metricsNamed(input), ...yearsNamed(input)].length > 0;
  const field = aboutRisk.test(input) ? 'risk' : isAboutFigures && 'fundamentals';

  return field
    ? { calls: [{ tool: `transfer_to_${field}_analyst`, input: {} }] }
    : { text: 'Ask about revenue, profit, margins, cash or risks, or say "save report.html".' };
}
