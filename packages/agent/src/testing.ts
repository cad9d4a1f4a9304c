export { ReplayMismatchError } from './errors/replay-mismatch-error.ts';
export { type Recording, record } from './testing/recording.ts';
export { type ReplayOptions, replay } from './testing/replay.ts';
export {
  type ScriptedModel,
  ScriptedModelError,
  type ScriptedStep,
  scriptedModel,
} from './testing/scripted-model.ts';
