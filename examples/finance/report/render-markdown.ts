import { markdownText } from '../../shared/text/markdown-text.ts';
import type { Block } from './blocks.ts';
import type { Report } from './compose-report.ts';

/** A report as Markdown, with its tables lined up for a terminal. */
export function renderMarkdown(report: Report): string {
  const { analysis, span, summary, tables, body, appendix } = report;
  const title = `# ${markdownText(analysis.company)}, ${span}`;

  return `${[title, ...[...summary, ...tables, ...body, ...appendix].map(render)].join('\n\n')}\n`;
}

function render(block: Block): string {
  switch (block.type) {
    case 'heading':
      return `${'#'.repeat(block.depth)} ${markdownText(block.text)}`;
    case 'paragraph':
      return markdownText(block.text);
    case 'list':
      return block.items.map((item) => `- ${markdownText(item)}`).join('\n');
    case 'table':
      return renderTable([block.header, ...block.rows].map((row) => row.map(cellText)));
  }
}

/** A cell starts no line, so a leading minus needs no backslash there. */
function cellText(text: string): string {
  return markdownText(`. ${text}`).slice(2).replaceAll('|', '\\|');
}

function renderTable([header = [], ...rows]: string[][]): string {
  const widths = header.map((_, column) =>
    Math.max(3, ...[header, ...rows].map((row) => row[column]?.length ?? 0)),
  );
  const rule = widths.map((width, column) => (column ? ':' : '').padStart(width, '-'));
  const line = (row: string[]): string =>
    `| ${widths.map((width, column) => (row[column] ?? '')[column ? 'padStart' : 'padEnd'](width)).join(' | ')} |`;

  return [header, rule, ...rows].map(line).join('\n');
}
