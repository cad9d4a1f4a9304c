import { randomUUID } from 'node:crypto';
import { type Pending, RunCancelledError } from '@retinue/agent';
import {
  continueRun,
  describeError,
  type ProgramOptions,
  programOf,
  type RunOutcome,
  runProgram,
} from '@retinue/runtime';
import { createService } from '@retinue/server/internal';
import { askAll } from '../chat/ask-all.ts';
import { chooseAgent } from '../chat/choose-agent.ts';
import { narrate } from '../chat/narrate.ts';
import { Prompter } from '../chat/prompter.ts';
import { onToolError } from '../modules/explain-error.ts';
import { loadTeam, userOf } from '../modules/load-team.ts';
import type { StoreFlags } from '../stores/open-store.ts';
import { tell } from '../terminal/terminal-text.ts';

/** `retinue chat` */
export async function chat(
  module: string,
  flags: StoreFlags & { agent?: string; chat?: string; user?: string },
): Promise<void> {
  const team = await loadTeam(module, flags, 'file-if-possible');
  const service = createService(team.service, module);
  const [name, agent] = chooseAgent(team, flags.agent);
  const { store } = service;
  const { chat: chatId = randomUUID().slice(0, 8) } = flags;
  const stored = await store.getChat(chatId);
  const userId = stored ? (flags.user ?? stored.userId) : userOf(team, flags);
  const prompter = new Prompter();
  const toolErrors = new Map<string, string>();
  onToolError(({ path, error }) => toolErrors.set(path, team.explain(error)));
  let stream = narrate(toolErrors);

  /**
   * Starts a run with a message, or continues one with answers. Returns `false` if the run cannot
   * continue.
   */
  const advance = async (
    runId: string,
    move: { message: string } | { answers: Record<string, unknown> },
  ): Promise<boolean> => {
    const run = { runId, kind: 'agent', name, userId, body: {}, chatId } as const;
    const program = programOf(agent, name);

    try {
      const options: ProgramOptions = {
        stickyHandoffs: true,
        ...(await service.optionsFor(run)),
        context: await service.contextFor(run),
        abortSignal: prompter.nextInterrupt(),
        stream,
      };
      if ('message' in move)
        await runProgram(program, move.message, { ...options, store, runId, chatId, userId });
      else await continueRun(program, runId, { ...options, store, userId: flags.user, ...move });
      return true;
    } catch (error) {
      const { name: kind } = describeError(error);
      const wasStopped = kind === 'AbortError' || error instanceof RunCancelledError;
      tell(wasStopped ? 'Stopped.' : `error: ${team.explain(error)}`);
      if (!wasStopped && kind !== 'InvalidAnswerError') process.exitCode = 1;
      return kind === 'InvalidAnswerError';
    }
  };

  const pendingOf = async (runId: string | undefined): Promise<Pending[]> => {
    const outcome = (runId && (await store.getRun(runId))?.outcome) as RunOutcome | undefined;
    return outcome?.status === 'paused' ? outcome.pending : [];
  };

  try {
    tell(
      `Chat ${chatId} with ${agent.name}. Press Ctrl-D to leave. Add --chat ${chatId} to continue later.`,
    );
    let runId = (await store.listRuns({ chatId, status: 'paused', limit: 1 })).items[0]?.id;

    for (;;) {
      const pending = await pendingOf(runId);
      if (runId !== undefined && pending.length > 0) {
        const answers = await askAll(pending, prompter);
        if (!answers) break;
        // The next message cancels a run that is left paused.
        if (!(await advance(runId, { answers }))) runId = undefined;
        continue;
      }

      const message = await prompter.ask('> ');
      if (message === undefined) break;
      if (message.trim() === '') continue;
      runId = randomUUID();
      toolErrors.clear();
      stream = narrate(toolErrors);
      await advance(runId, { message });
    }
  } finally {
    prompter.close();
    await store.close();
  }
}
