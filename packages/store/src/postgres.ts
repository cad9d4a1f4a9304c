export {
  PostgresContextStore,
  type PostgresStoreOptions,
} from './postgres/postgres-context-store.ts';
export type { PostgresPool } from './postgres/postgres-pool.ts';
