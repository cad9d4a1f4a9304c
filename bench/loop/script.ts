import { ANSWER } from './work.ts';

/** The instructions of every agent. */
export const PROMPT = 'You help.';

/** A reply: tool calls, or the pieces of a text. */
export type Move = { calls: { id: string; name: string; input: object }[] } | { deltas: string[] };

/** Decides a reply from the number of tool results in the request, so that it keeps no state. */
export type Script = (results: number) => Move;

/** Answers at once. */
export const answers: Script = () => ({ deltas: [ANSWER] });

/** Answers in many pieces. */
export function streams(count: number): Script {
  const deltas = Array.from({ length: count }, () => ANSWER);
  return () => ({ deltas });
}

/** Calls the tool `lookup_0` some times over, then answers. */
export function callsTool(times: number): Script {
  return (results) =>
    results < times
      ? {
          calls: [
            { id: `call_${results}`, name: 'lookup_0', input: { query: 'sales', limit: results } },
          ],
        }
      : answers(results);
}

/** Calls one tool, as an agent that hands off does. */
export function transfers(name: string, input: object = {}): Script {
  return () => ({ calls: [{ id: `call_${name}`, name, input }] });
}

/** Calls all these tools in one turn, then answers. */
export function callsAll(names: string[], input: object = { input: 'Look into it.' }): Script {
  const calls = names.map((name) => ({ id: `call_${name}`, name, input }));
  return (results) => (results === 0 ? { calls } : answers(results));
}

/** The names of some sub-agents. */
export function experts(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `expert${index}`);
}
