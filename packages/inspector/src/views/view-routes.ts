import { readRunFiles } from '@retinue/agent/internal';
import { findRun, parentOf } from '@retinue/runtime';
import { download, fileList, type Served } from '@retinue/server/internal';
import type { ContextStore, RunStatus } from '@retinue/store';
import { offerOf } from '../actions/offers.ts';
import { type Given, needed, optional, type Routes } from '../routing/routes.ts';
import { treeOf } from '../tree/read-run-tree.ts';
import { chatDetail } from './chat-detail.ts';
import { chatList } from './chat-list.ts';
import type { ErrorDetails } from './error-details.ts';
import { rawChat, rawRun, rawStep } from './raw-json.ts';
import { teamOfRun, wholeTeam } from './read-team.ts';
import { filterChoices, runList } from './run-list.ts';
import { RunReader } from './run-reader.ts';
import { stepDetail } from './step-detail.ts';
import { StreamedReplies } from './streamed-replies.ts';

/** What the page can read. None of it writes to the store. */
export function viewRoutes(
  store: ContextStore,
  catalog: readonly Served[],
  errors: ErrorDetails,
): Routes {
  const reader = new RunReader(store);
  const streamed = new StreamedReplies(store);
  const offers = Promise.all(catalog.map(offerOf));
  const filesOf = async (given: Given): ReturnType<typeof readRunFiles> =>
    readRunFiles(store, await reader.read(needed(given, 'id')));

  return {
    'GET /api/offers': () => offers,

    'GET /api/runs': (given) =>
      runList(store, {
        ...filterOf(given),
        chatId: optional(given, 'chatId'),
        // Any other text matches no run.
        status: optional(given, 'status') as RunStatus | undefined,
      }),

    'GET /api/filters': () => filterChoices(store, catalog),

    'GET /api/run': async (given) => errors.inTree(treeOf(await reader.read(needed(given, 'id')))),

    'GET /api/step': async (given) =>
      stepDetail(store, await reader.read(needed(given, 'id')), needed(given, 'path')),

    /** What a model call has streamed, or else the latest model call of an agent. */
    async 'GET /api/streamed'(given) {
      const wanted = needed(given, 'path');
      const replies = await streamed.read(await findRun(store, needed(given, 'id')));
      return (
        replies.findLast(({ path }) => path === wanted || parentOf(path) === wanted)?.parts ?? []
      );
    },

    'GET /api/raw/run': async (given) => rawRun(await reader.read(needed(given, 'id'))),

    'GET /api/raw/step': async (given) =>
      rawStep(store, await reader.read(needed(given, 'id')), needed(given, 'path')),

    'GET /api/raw/chat': (given) => rawChat(store, needed(given, 'id')),

    'GET /api/files': async (given) => fileList(await filesOf(given)),

    'GET /api/file': async (given) => download(await filesOf(given), needed(given, 'path')),

    'GET /api/chats': (given) => chatList(store, filterOf(given)),

    'GET /api/chat': async (given) =>
      errors.inChat(
        await chatDetail(
          store,
          { reader, streamed },
          { id: needed(given, 'id'), limit: Number(needed(given, 'limit')) },
        ),
      ),

    'GET /api/memories': (given) => store.listMemories({ userId: needed(given, 'userId') }),

    async 'GET /api/team'(given) {
      const id = optional(given, 'id');
      return id ? teamOfRun(await reader.read(id), catalog) : await wholeTeam(store, catalog);
    },
  };
}

function filterOf(
  given: Given,
): Record<'search' | 'agent' | 'userId' | 'cursor', string | undefined> {
  return {
    search: optional(given, 'search'),
    agent: optional(given, 'agent'),
    userId: optional(given, 'userId'),
    cursor: optional(given, 'cursor'),
  };
}
