import { userText } from '@retinue/models';
import type { RunReport } from '@retinue/runtime';
import {
  type Bill,
  END,
  type Journal,
  type Pending,
  type Program,
  type ProgramResult,
  type RunScope,
  runProgram,
  type Source,
  storable,
} from '@retinue/runtime';
import type { GeneratedFile, ModelMessage } from 'ai';
import { detach, openChat } from '../chats/chat-history.ts';
import type { Caller } from '../compaction/archive.ts';
import type { Definition } from '../definition/definition.ts';
import { readInput } from '../history/read-input.ts';
import { exchangeOf, readTurns } from '../history/turns.ts';
import { sourcesBelow } from './all-sources.ts';
import { type Answer, Conversation } from './conversation.ts';
import { converse } from './converse.ts';
import { agentSpan } from './spans.ts';
import { filesOf, type RunStep, runStepOf } from './step-results.ts';
import type { Turn } from './turn.ts';
import { waitingAgent } from './waiting-agent.ts';

/** What the code that starts a run may follow of it, or tell it. */
export interface RunHooks {
  /** Is given the run's turns, as a list that grows. */
  watch?: (turns: readonly Turn[]) => void;
  isFinal?: Conversation['isFinal'];
}

/** One run of an agent. */
export function agentProgram(
  agent: Definition,
  { watch, isFinal }: RunHooks = {},
  caller?: Caller,
): Program<ModelMessage[], Answer, RunResult> {
  const { tools } = agent.config;
  let conversation: Conversation | undefined;

  return {
    kind: 'agent',
    name: agent.name,
    prepare: (input) => readInput(input, typeof tools === 'function' ? undefined : tools),
    storedInput: storable,
    span: () => agentSpan(agent.name),
    continuesOnRetry,
    detach,
    title: (input) => userText(input.filter(({ role }) => role === 'user').slice(-1)),

    async run(scope, input) {
      const started = new Conversation(scope, agent, input, runHelper);
      conversation = started;
      started.isFinal = isFinal;
      watch?.(started.turns);
      await started.guardInput(agent);

      const startWith = async (speaker: Definition, isNew: boolean): Promise<void> => {
        started.passTo(speaker);
        if (isNew) await started.guardInput(speaker);
      };
      started.begin(
        scope.depth === 0
          ? await openChat(scope, agent, startWith)
          : { messages: [], fragments: [] },
      );
      if (caller) started.archive.continueFrom(caller);
      if (scope.depth === 0 && input.at(-1)?.role === 'tool' && started.agent === agent) {
        started.passTo(await waitingAgent(scope, agent, input));
      }
      return converse(started, scope);
    },

    summarize: ({ text, output }) => ({
      agent: conversation?.agent.name,
      text,
      output: storable(output),
    }),
    present: (ending, run) => presentResult(conversation, agent, ending, run),

    partial() {
      const { added = [], open } = conversation ?? {};
      return { messages: [...added, ...(open?.reply ? exchangeOf(open.reply, open.results) : [])] };
    },
  };
}

/** Runs one of Retinue's own agents in the frame that calls this. */
async function runHelper(helper: Definition, input: string, scope: RunScope): Promise<string> {
  return (await runProgram(agentProgram(helper), input, { scope })).text;
}

/**
 * An agent that was interrupted after it called a tool is continued, so that the tool does not run
 * again.
 */
function continuesOnRetry(journal: Journal, path: string): boolean {
  if (journal.find(END, path)?.status === 'completed') return false;
  return [...readTurns(journal, path)].some(({ results }) => results.length > 0);
}

/** The result of a run. Its usage and cost include all delegates and nested calls. */
export interface RunResult<Output = unknown> extends Bill {
  /** The id of the run, for `resume`, `fork` and `cancel`. */
  runId: string;
  /**
   * Whether the run completed or paused. A paused run has no `text` or `output` yet. To continue
   * it, call `resume` with answers to the items in `pending`.
   */
  status: 'completed' | 'paused';
  /** The text of the final answer. */
  text: string;
  /**
   * The answer, parsed by the `output` schema. It is `undefined` if the agent that answered has no
   * schema.
   */
  output: Output;
  /** The same as `output`, under its name in earlier versions of the SDK. */
  experimental_output: Output;
  /** The name of the agent that answered or, if the run is paused, that was active. */
  agent: string;
  /**
   * The messages that this run added after its input. The messages of delegates are not included.
   */
  messages: ModelMessage[];
  /** One step for each model call of the conversation. The steps of delegates are not included. */
  steps: RunStep[];
  /**
   * The sources that providers reported in this conversation, such as the results of their web
   * search.
   */
  sources: Source[];
  /** The sources of the whole run, including those of delegates. */
  allSources: Source[];
  /** The files, such as images, that the models generated in this conversation. */
  files: GeneratedFile[];
  /** The files in the run's workspace, by path. */
  workspace: Record<string, string | Uint8Array>;
  /**
   * Why the loop ended, using the SDK's values. A pause for a question is reported as `'approval'`.
   */
  stoppedBy: 'model' | 'stop-condition' | 'tool-without-execute' | 'approval';
  /** What a paused run waits for. It is empty if the run completed. */
  pending: Pending[];
}

/** The result of a conversation that has ended or paused. */
function presentResult(
  conversation: Conversation | undefined,
  first: Definition,
  ending: ProgramResult<Answer>,
  run: RunReport,
): RunResult {
  const { turns = [], added = [], open, agent = first } = conversation ?? {};
  const { text = '', output, wasStopped } = ending.status === 'completed' ? ending.value : {};
  const pending = ending.status === 'paused' ? ending.pending : [];
  const steps: RunStep[] = [];
  const sources: Source[] = [];
  const files: GeneratedFile[] = [];

  for (const turn of turns) {
    if (!turn.reply) continue;
    steps.push(runStepOf(turn, turn.reply));
    sources.push(...(turn.reply.sources ?? []));
    files.push(...filesOf(turn.reply));
  }
  const waitsFor = pending.every(({ kind }) => kind === 'tool')
    ? 'tool-without-execute'
    : 'approval';

  return {
    runId: run.runId,
    usage: run.usage,
    costUsd: run.costUsd,
    usageByAgent: run.usageByAgent,
    costByAgent: run.costByAgent,
    estimated: run.estimated,
    workspace: run.workspace,
    status: ending.status,
    text,
    output,
    experimental_output: output,
    agent: agent.name,
    messages: open ? [...added, ...(steps.at(-1)?.response.messages ?? [])] : added,
    steps,
    sources,
    allSources: conversation ? sourcesBelow(conversation.scope) : [],
    files,
    stoppedBy: ending.status === 'paused' ? waitsFor : wasStopped ? 'stop-condition' : 'model',
    pending,
  };
}
