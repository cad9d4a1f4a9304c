import { vi } from 'vitest';

// A test waits for a state, never for a time, so on a busy machine it may wait long. Vitest has no
// setting for this, and its default is one second.
const PATIENCE = { timeout: 30_000 };
const { waitFor, waitUntil } = vi;

vi.waitFor = (callback, options) => waitFor(callback, options ?? PATIENCE);
vi.waitUntil = (callback, options) => waitUntil(callback, options ?? PATIENCE);
