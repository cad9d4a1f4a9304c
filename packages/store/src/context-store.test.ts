import Libsql from 'libsql';
import { describeStoreContract } from './fixtures/contract/store-contract.ts';
import { temporaryFile } from './fixtures/temporary-file.ts';
import { InMemoryContextStore, SqliteContextStore } from './index.ts';

describeStoreContract('in memory', () => new InMemoryContextStore());
describeStoreContract('on node:sqlite', () => new SqliteContextStore(temporaryFile()));
describeStoreContract('on libsql', () => new SqliteContextStore(new Libsql(':memory:')));
