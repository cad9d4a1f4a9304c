import type { Charge } from '../money/account.ts';
import type { Entry } from './entries.ts';

/** A charge, and the model call that it is for. */
export interface PlacedCharge {
  path: string;
  charge: Charge;
}

/** Everything that a journal says was spent, including capped calls whose end it never saw. */
export function chargesOf(entries: readonly Entry[]): PlacedCharge[] {
  const charges: PlacedCharge[] = [];
  const inFlight = new Map<string, Charge>();

  for (const { kind, path, data } of entries) {
    if (kind === 'start') {
      const lost = inFlight.get(path);
      if (lost) charges.push({ path, charge: lost });
      inFlight.delete(path);
      if (data.ifLost) inFlight.set(path, data.ifLost);
    } else if ((kind === 'model' || kind === 'attempt') && data.charge) {
      inFlight.delete(path);
      charges.push({ path, charge: data.charge });
    }
  }

  for (const [path, charge] of inFlight) charges.push({ path, charge });
  return charges;
}
