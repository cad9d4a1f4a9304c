/** Dollars, with enough places to show one cheap call. */
export function dollars(amount: number): string {
  return `$${amount.toFixed(amount > 0 && amount < 0.001 ? 6 : 4)}`;
}

/** A number with thousands separators. */
export function count(amount: number): string {
  return amount.toLocaleString('en-US');
}

/** A length of time, in the unit that suits it. */
export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  return ms < 120_000 ? `${(ms / 1000).toFixed(1)} s` : `${Math.round(ms / 60_000)} min`;
}

/** A moment in local time, to the minute. */
export function moment(ms: number): string {
  const local = new Date(ms - new Date(ms).getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace('T', ' ');
}
