import { record } from '@retinue/agent/testing';
import type { StoreFlags } from '../stores/open-store.ts';
import { readStore } from '../stores/read-store.ts';
import { printJson } from '../terminal/terminal-text.ts';

/** `retinue export` */
export async function exportRun(runId: string, flags: StoreFlags): Promise<void> {
  printJson(await readStore({ ...flags, runId }, (store) => record(runId, { store })));
}
