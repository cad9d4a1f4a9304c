// What Retinue's other packages build on. None of this is part of the public API.
export { fileUrl, redactMetadata } from '@retinue/models';
export type { UnmetNeeds } from './agent/unmet-needs.ts';
export { chatFilesOf, historyOf } from './chats/chat-history.ts';
export { registerChatWriter } from './chats/chat-writer.ts';
export { type AgentFact, agentFact, readModelCall } from './chats/read-conversation.ts';
export { readRunFiles } from './chats/run-files.ts';
export { findDefinition } from './definition/definition.ts';
export { teamGraph } from './definition/team-graph.ts';
export { answersIn, responsesIn } from './history/answers-in.ts';
export type { Compaction } from './history/compaction.ts';
export type { PromptEdit } from './history/prompt-edit.ts';
export { rebuildRequest } from './history/stored-request.ts';
export { type EmbedOptions, embeddingModelName, embedTexts } from './money/embed-texts.ts';
export { PartsBuilder } from './streaming/parts-builder.ts';
export { UITranslator } from './streaming/ui-translator.ts';
