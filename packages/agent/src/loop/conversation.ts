import type { ContextFragment } from '@retinue/context';
import type { ToolDefinition } from '@retinue/models';
import {
  assistantParts,
  Downloader,
  HistoryChecker,
  localCallsOf,
  userText,
} from '@retinue/models';
import { RETRIED, type Scope } from '@retinue/runtime';
import type { ModelMessage, SystemModelMessage } from 'ai';
import { Archive, archives } from '../compaction/archive.ts';
import type { RunAgent } from '../compaction/summarise.ts';
import type { BoxedTool, Definition } from '../definition/definition.ts';
import type { StepOptions } from '../definition/loop-control.ts';
import type { Toolbox } from '../definition/toolbox.ts';
import { applyCompaction } from '../history/compaction.ts';
import { applySelection } from '../history/selection.ts';
import type { StepPlan } from '../history/turns.ts';
import {
  type AdjustmentsByModel,
  exchangeOf,
  type History,
  modelKey,
  openingView,
  type Reply,
  turnPath,
} from '../history/turns.ts';
import type { Measurement } from '../money/model-stats.ts';
import { noteSources } from './all-sources.ts';
import { guard } from './guard.ts';
import { stepsLeft } from './steps-left.ts';
import { FoundTools } from './tool-search.ts';
import { meetsForcedChoice, type StepTools, type Turn } from './turn.ts';

/** What an agent says at the end. `output` is `undefined` if it has no schema. */
export interface Answer {
  text: string;
  output: unknown;
  /** Set if `stopWhen` ended the conversation. */
  wasStopped?: boolean;
}

/** Why an answer is sent back, in words for the model. */
export interface Correction {
  fault: 'output' | 'toolChoice';
  text: string;
}

/** What one agent has done in a conversation. */
interface Progress {
  turns: number;
  /** Whether its input guardrails have seen the input. */
  isGuarded: boolean;
  /** Whether it has made the call that its `toolChoice` forces. */
  hasMadeForcedCall: boolean;
}

/** The state of the loop: who holds the conversation, and what has been said. */
export class Conversation {
  /** The agent that holds the conversation. */
  agent: Definition;
  /** The history as that agent may know it. It is always valid. */
  view: ModelMessage[] = [];
  /** What the chat and the input add to every agent's prompt. */
  chatFragments: ContextFragment[] = [];
  systemInput: SystemModelMessage[] = [];
  adjustments: AdjustmentsByModel = {};
  /** Refused answers and the reasons. The model sees them, but they never enter the history. */
  correction: { messages: ModelMessage[]; mustAnswer: boolean } = NO_CORRECTION;
  faults = { output: 0, toolChoice: 0 };
  measurement: Measurement | undefined;
  /** The text of the user's latest message. */
  latestInput = '';
  /** What `prepareStep` has put in place of the agent's prompt. */
  instructions: SystemModelMessage[] | undefined;
  /** What the agent's functions of the context last gave. */
  ownTools: { toolbox: Toolbox<Definition>; toolsContext: StepTools['toolsContext'] } | undefined;

  readonly turns: Turn[] = [];
  /** The messages that this conversation has added. */
  readonly added: ModelMessage[] = [];
  readonly callIds = new Set<string>();
  readonly historyChecker = new HistoryChecker();
  readonly archive = new Archive();
  readonly runAgent: RunAgent;
  /** Whether the reply at a path has been shown by a stream that cannot take it back. */
  isFinal: ((path: string) => boolean) | undefined;
  /** The turn whose tools are running. */
  open: Turn | undefined;

  readonly scope: Scope;
  readonly #first: Definition;
  readonly #input: readonly ModelMessage[];
  readonly #progress = new Map<Definition, Progress>();
  #downloader: Downloader | undefined;
  #opening: readonly ModelMessage[] = [];
  #takeover = { turns: 0, added: 0, view: this.#opening };
  #found: FoundTools | undefined;
  #declared: ToolDefinition[] | undefined;

  constructor(scope: Scope, agent: Definition, input: readonly ModelMessage[], runAgent: RunAgent) {
    this.runAgent = runAgent;
    this.scope = scope;
    this.#first = agent;
    this.#input = input;
    this.agent = agent;
  }

  /** The message that began the run. */
  get task(): ModelMessage | undefined {
    return this.#input.find(({ role }) => role === 'user');
  }

  /** How many messages the run has for its chat so far. */
  get ownCount(): number {
    return this.#input.length - this.systemInput.length + this.added.length;
  }

  /** The messages that the run was given. */
  get input(): readonly ModelMessage[] {
    return this.#input;
  }

  /** Whether this is the conversation of a stored chat. */
  get hasChat(): boolean {
    return this.scope.depth === 0 && this.scope.tree.identity.chatId !== undefined;
  }

  get downloader(): Downloader {
    this.#downloader ??= new Downloader();
    return this.#downloader;
  }

  /** What has happened since the agent took the conversation. */
  get sinceTakeover(): {
    turns: Turn[];
    initialMessages: ModelMessage[];
    responseMessages: StepOptions['responseMessages'];
  } {
    const { turns, added, view } = this.#takeover;
    return {
      turns: this.turns.slice(turns),
      initialMessages: [...view],
      responseMessages: this.added
        .slice(added)
        .filter((it) => it.role === 'assistant' || it.role === 'tool'),
    };
  }

  /** The deferred tools of a toolbox that have been found. */
  foundIn(toolbox: Toolbox<Definition>): ReadonlySet<BoxedTool> {
    if (!this.#found?.isFor(toolbox)) this.#found = new FoundTools(toolbox, this.#opening);
    return this.#found.after(this.added);
  }

  /** The last step's list of tools if this one is the same, so that it is journaled and measured once. */
  reuse(declared: ToolDefinition[]): ToolDefinition[] {
    const last = this.#declared;
    const isSame = last?.length === declared.length && last.every((it, at) => it === declared[at]);
    this.#declared = isSame ? last : declared;
    return this.#declared;
  }

  /**
   * How many times a limit is granted. A step's retry continues the conversation, and grants again
   * the limit that ended it.
   */
  allowances(errorName: string): number {
    const { after = [] } = this.scope.journal.find(RETRIED, this.scope.path) ?? {};
    return 1 + after.filter((name) => name === errorName).length;
  }

  /** Runs an agent's input guardrails, the first time that it is to see the input. */
  async guardInput(agent: Definition): Promise<void> {
    if (!agent.config.guardrails?.input?.length || this.#progressOf(agent).isGuarded) return;
    this.#progressOf(agent).isGuarded = true;
    await guard({ ...this.scope, agent: agent.name }, agent, 'input', userText(this.#input));
  }

  /** Sets what came before the input. */
  begin(history: History): void {
    const { messages, fragments, adjustments } = history;
    const { view, system } = openingView(messages, this.#input);
    this.view = view;
    this.#opening = this.#takeover.view = [...view];
    this.latestInput = userText(view.filter(({ role }) => role === 'user').slice(-1));
    this.archive.begin(view, history);
    this.chatFragments = fragments;
    this.systemInput = system;
    this.adjustments = { ...adjustments };
    for (const message of view) this.#noteCalls(message);
  }

  nextTurn(): Turn {
    const { agent, turns } = this;
    const { onMaxSteps = this.#first.config.onMaxSteps } = agent.config;
    const progress = this.#progressOf(agent);
    const taken = { all: turns.length, own: progress.turns };
    const left = stepsLeft(this.#first, agent, taken, this.allowances('MaxStepsError'));

    const turn: Turn = {
      scope: {
        ...this.scope,
        agent: agent.name,
        path: turnPath(this.scope.path, turns.length + 1),
      },
      agent,
      toolChoice: progress.hasMadeForcedCall ? 'auto' : (agent.config.toolChoice ?? 'auto'),
      mustAnswer: onMaxSteps === 'answer' && left === 1,
      holdsText: Boolean(agent.config.guardrails?.output?.length),
      messages: [...this.view],
      calls: [],
      results: [],
    };
    turns.push(turn);
    // A copy of the history for every turn would grow with the square of a run's length.
    const finished = turns.at(-3);
    if (finished) finished.messages = [];
    progress.turns++;
    return turn;
  }

  /** Applies what was decided for a turn. */
  follow(turn: Turn, plan: StepPlan | undefined): void {
    if (plan?.toolChoice) turn.toolChoice = plan.toolChoice;
    if (plan?.instructions) this.instructions = plan.instructions;
    if (plan?.kept) {
      this.view = applySelection(plan.kept, this.view);
      this.archive.isWhole = false;
      for (const message of this.view) this.#noteCalls(message);
    }
    if (plan?.compaction) {
      this.archive.note(this.view, plan.compaction);
      this.view = applyCompaction(this.view, plan.compaction);
    }
    if (plan?.kept || plan?.compaction) turn.messages = [...this.view];
  }

  /** Takes a reply, before its tools run. */
  receive(turn: Turn, reply: Reply): void {
    turn.reply = reply;
    turn.calls = localCallsOf(reply.message);
    turn.results = turn.calls.map(() => undefined);
    this.open = turn;
    // An entry keeps its run alive until a full collection, so only a shortened history gets one.
    if (this.archive.isInUse || this.archive.summary) archives.set(turn.messages, this.archive);
    if (reply.adjustments) this.adjustments[modelKey(reply.model)] = reply.adjustments;
    this.#noteCalls(reply.message);
    noteSources(turn.scope, reply);
  }

  /** Adds a reply's calls and their results to the history. */
  absorb(turn: Turn, reply: Reply): void {
    const exchange = exchangeOf(reply, turn.results);
    this.view.push(...exchange);
    this.added.push(...exchange);
    this.archive.add(exchange);
    this.open = undefined;

    if (exchange.length > 0) this.correction = NO_CORRECTION;
    if (meetsForcedChoice(turn)) this.#progressOf(turn.agent).hasMadeForcedCall = true;
  }

  /** Adds the final answer, unless it came with calls and so is in the history already. */
  accept({ calls }: Turn, { message }: Reply): void {
    if (message && calls.length === 0 && message !== this.added.at(-1)) this.added.push(message);
  }

  /** Rejects an answer, and adds the reason for the model's next request. */
  correct({ message }: Reply, { fault, text }: Correction): void {
    this.faults[fault]++;
    this.correction = {
      messages: [
        ...this.correction.messages,
        ...(message ? [message] : []),
        { role: 'user', content: text },
      ],
      mustAnswer: fault === 'output',
    };
  }

  /** Gives the conversation to another agent, with a narrower history if one is given. */
  passTo(agent: Definition, view: ModelMessage[] = this.view): void {
    if (view !== this.view) this.archive.narrowTo(view);
    this.agent = agent;
    this.view = view;
    this.faults = { output: 0, toolChoice: 0 };
    this.instructions = this.ownTools = undefined;
    this.#takeover = { turns: this.turns.length, added: this.added.length, view: [...view] };
    for (const message of view) this.#noteCalls(message);
  }

  #progressOf(agent: Definition): Progress {
    let progress = this.#progress.get(agent);
    if (!progress) {
      progress = { turns: 0, isGuarded: false, hasMadeForcedCall: false };
      this.#progress.set(agent, progress);
    }
    return progress;
  }

  #noteCalls(message: ModelMessage | undefined): void {
    for (const part of assistantParts(message)) {
      if (part.type === 'tool-call') this.callIds.add(part.toolCallId);
    }
  }
}

const NO_CORRECTION = { messages: [], mustAnswer: false };
