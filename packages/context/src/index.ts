export {
  type Branch,
  BranchExistsError,
  BranchNotFoundError,
  ChatAccessError,
  type ChatAppend,
  ChatConflictError,
  type ChatLock,
  type ChatQuery,
  type ChatRecord,
  type ChatStore,
  type ChatTarget,
  type Checkpoint,
  CheckpointNotFoundError,
  type ContextStore,
  InMemoryContextStore,
  type JournalEntry,
  MessageExistsError,
  type MessageMatch,
  MessageNotFoundError,
  type MessageQuery,
  type NewJournalEntry,
  type NewMemory,
  type NewRun,
  type NewSummary,
  type Page,
  RetinueError,
  RunExistsError,
  type RunLease,
  RunNotFoundError,
  type RunQuery,
  type RunRecord,
  type RunRelease,
  type RunStatus,
  RunTakenOverError,
  type RunTotals,
  SqliteContextStore,
  type SqliteDatabase,
  type SqliteStoreOptions,
  type StoredEvent,
  type StoredFragment,
  type StoredMemory,
  type StoredMessage,
  type StoredSummary,
  StoreError,
  UnstorableValueError,
} from '@retinue/store';
export type { SaveResult } from './engine/chat-draft.ts';
export type { Compaction, CompactOptions } from './engine/compact.ts';
export {
  ContextEngine,
  type ContextEngineOptions,
  type ResolveOptions,
} from './engine/context-engine.ts';
export type { Estimate, EstimateOptions } from './engine/estimate.ts';
export { CompactionError } from './errors/compaction-error.ts';
export { ContextOverflowError } from './errors/context-overflow-error.ts';
export { InvalidContextError } from './errors/invalid-context-error.ts';
export { InvalidFragmentError } from './errors/invalid-fragment-error.ts';
export type { ContextFragment, FragmentCodec, FragmentData } from './fragments/context-fragment.ts';
export { assistant, fragment, optional, role, user } from './fragments/core-builders.ts';
export {
  analogy,
  clarification,
  example,
  explain,
  guardrail,
  hint,
  quirk,
  styleGuide,
  term,
  workflow,
} from './fragments/domain-builders.ts';
export { glossary } from './fragments/glossary.ts';
export {
  alias,
  correction,
  identity,
  persona,
  preference,
  userContext,
} from './fragments/person-builders.ts';
export { relevant } from './fragments/relevant.ts';
export { loadModelsDev, PriceCatalogueError } from './prices/load-models-dev.ts';
export type { ModelPrice, Prices } from './prices/prices.ts';
export { compareRenderers } from './renderers/compare-renderers.ts';
export { ContextRenderer, type RendererOptions } from './renderers/context-renderer.ts';
export { MarkdownRenderer } from './renderers/markdown-renderer.ts';
export { TomlRenderer } from './renderers/toml-renderer.ts';
export { ToonRenderer } from './renderers/toon-renderer.ts';
export { XmlRenderer } from './renderers/xml-renderer.ts';
export type { Dropped, ResolvedContext } from './window/fit-window.ts';
