// One model call, for Retinue's other packages. None of this is part of the public API.
export type { ModelName } from '@retinue/store/internal';
export { callModel, resolveModel } from './call/call-model.ts';
export { textOfResult } from './messages/as-text.ts';
export { fileUrl } from './messages/file-url.ts';

export * from './messages/model-request.ts';
export * from './messages/parts.ts';
export type { Cuts } from './messages/pieces.ts';
export { repairHistory } from './messages/repair-history.ts';
export {
  type ModelTraits,
  mayDropSchema,
  type Target,
  targetOf,
  traitsInList,
  traitsOf,
} from './profiles/find-profile.ts';
export type { FailureKind } from './profiles/profile.ts';
export * from './recovery/failures.ts';
export * from './recovery/incomplete-reply-error.ts';
export * from './recovery/recovery.ts';
export { cutMessage } from './recovery/shorten.ts';
export { jsonCandidates } from './reply/find-json.ts';
export type { ReplyListener } from './reply/fold-stream.ts';
export type { ModelReply, ReplyContent } from './reply/read-reply.ts';
export { parseInput } from './reply/repair-calls.ts';
export { type Adjustments, combine, readAdjustments } from './request/adjustments.ts';
export { originMark } from './request/for-provider.ts';
export { HistoryChecker } from './request/history-checker.ts';
export { Downloader, type Downloads } from './request/links.ts';
export * from './request/output-format.ts';
export * from './request/redact.ts';
export { boundInput, boundMessages, holdsFiles } from './request/token-bounds.ts';
export * from './request/wire-request.ts';
