// What Retinue's other packages build on. None of this is part of the public API.

export { poolSettings } from './postgres/pool-settings.ts';
export { explainPostgresError } from './postgres/postgres-errors.ts';
export { retrying } from './postgres/retrying.ts';
