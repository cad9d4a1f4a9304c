import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Offer } from '../../actions/offers.ts';

/** The agents and flows that the inspector can run. */
export const Offers = createContext<Offer[]>([]);

/** The agent or flow behind a run, if the inspector can run it. */
export function useOfferFor(run: { kind: string; name: string } | undefined): Offer | undefined {
  return useContext(Offers).find(({ kind, name }) => kind === run?.kind && name === run.name);
}
