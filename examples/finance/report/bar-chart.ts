import { type Html, html } from '../../shared/html/html.ts';

const [width, height] = [420, 190];
const plot = { top: 22, bottom: height - 40 };
const round = (coordinate: number): string => coordinate.toFixed(1);

/** A bar's year and value. `null` leaves a gap, with `text` in it. */
export interface Bar {
  label: string;
  value: number | null;
  text: string;
}

/** An SVG bar chart from a zero line. With many bars, only some are labelled. */
export function barChart(title: string, unit: string, bars: Bar[]): Html {
  const values = bars.map(({ value }) => value ?? 0);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const bottom = low < 0 ? plot.bottom : plot.bottom + 16;
  const y = (value: number): number =>
    bottom - ((value - low) / (high - low || 1)) * (bottom - plot.top);

  const slot = width / (bars.length + (bars.length > 7 ? 2 : 0));
  const left = (width - slot * bars.length) / 2;
  const thickness = Math.min(slot * 0.66, 56);
  const every = Math.ceil(bars.length / 7);

  const marks = bars.map(({ label, value, text }, index) => {
    const x = left + slot * (index + 0.5);
    const [tip, isNegative] = [y(value ?? 0), (value ?? 0) < 0];

    // A label is wider than a thin bar, so it clears its neighbours too.
    const around = every > 1 ? values.slice(Math.max(0, index - 1), index + 2) : [value ?? 0];
    const labelY = isNegative ? y(Math.min(...around)) + 15 : y(Math.max(0, ...around)) - 6;

    const bar = html`
<rect class="${isNegative ? 'negative' : 'positive'}" rx="2"
  x="${round(x - thickness / 2)}" width="${round(thickness)}"
  y="${round(Math.min(tip, y(0)))}" height="${round(Math.max(1, Math.abs(tip - y(0))))}">
<title>${label}: ${text}</title></rect>`;
    const labels = html`
<text class="${value === null ? 'quiet' : 'value'}" x="${round(x)}" y="${round(labelY)}">${text}</text>
<text class="quiet" x="${round(x)}" y="${height - 4}">${label}</text>`;

    return [value === null ? [] : bar, (bars.length - 1 - index) % every === 0 ? labels : []];
  });

  const description = `${title}: ${bars.map(({ label, text }) => `${label} ${text}`).join(', ')}`;
  return html`<figure>
<figcaption><strong>${title}</strong> ${unit}</figcaption>
<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${description}">
<line x2="${width}" y1="${round(y(0))}" y2="${round(y(0))}"/>${marks}
</svg>
</figure>
`;
}
