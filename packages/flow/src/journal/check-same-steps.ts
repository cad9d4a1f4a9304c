import type { Scope } from '@retinue/agent/internal';
import type { FlowDefinition } from '../builder/definition.ts';
import { surveyOf } from './survey.ts';

/**
 * Refuses, before anything runs, a journal whose steps the flow no longer has in the same places.
 * Steps that the run had not reached may change freely, and so may any step's code.
 */
export function checkSameSteps({ tree, path }: Scope, stages: FlowDefinition['stages']): void {
  const { journal } = tree;

  for (const [id, { name, kind, position = 0 }] of surveyOf(journal).begun.get(path) ?? []) {
    const stage = stages[position] ?? [];
    if (stage.some((step) => step.id === id && step.kind === kind)) continue;

    const present = stage.map((step) => `${step.kind} "${step.key}"`).join(', ') || 'nothing';
    throw journal.mismatch(
      `${path}/${id}`,
      `the run had ${kind} "${name}" in place ${position + 1}, where the flow now has ${present}`,
    );
  }
}
