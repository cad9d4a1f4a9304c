import type { Reply, Turn } from '../../shared/models/offline-model.ts';
import type { Briefing } from '../figures/format.ts';
import { answerQuestion } from './answer-question.ts';
import { fundamentalsOf, risksOf } from './findings.ts';
import { triage } from './triage.ts';
import { writeDraft, writersTask } from './write-draft.ts';

/**
 * The offline model's rules. Like any model, it learns its role from the system prompt and sees the
 * figures only in its input and in what its tools return.
 */
export function respond(turn: Turn): Reply {
  const role = /You are the (\w+ \w+)\./.exec(turn.system)?.[1];

  switch (role) {
    case 'financial writer':
      return writeDraft(turn);
    case 'triage agent':
      return triage(turn);
    case 'fundamentals analyst':
      return analyse(
        turn,
        (figures) => answerQuestion(turn.input, figures) ?? fundamentalsOf(figures),
      );
    case 'risk analyst':
      return analyse(turn, risksOf);
    default:
      throw new Error('The offline model has no rules for this agent. Choose one with --model.');
  }
}

function analyse({ input, results }: Turn, findings: (figures: Briefing) => string[]): Reply {
  const result = results.find(({ tool }) => tool === 'get_figures');
  if (!result) return { calls: [{ tool: 'get_figures', input: {} }] };

  // That tool returns nothing but a briefing.
  const summary = findings(result.output as Briefing)
    .map((sentence) => `- ${sentence}`)
    .join('\n');
  return input === writersTask ? { output: { summary } } : { text: summary };
}
