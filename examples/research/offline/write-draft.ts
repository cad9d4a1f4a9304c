import type { Reply, Turn } from '../../shared/models/offline-model.ts';
import { type Claim, type Draft, Findings, type Quotation } from '../schemas.ts';
import { repeats } from './pick-findings.ts';

/** What the team hands to the writer. A revision also has the last draft and its rejections. */
interface Brief {
  question: string;
  findings: (Findings & { heading: string })[];
  draft?: Draft;
  rejected?: Quotation[];
}

const specialists = { explainer: 'Background', skeptic: 'Limits and cautions' };

/** Asks the specialists, then sets out everyone's findings with no quotation twice. */
export function writeDraft({ input, results }: Turn): Reply {
  const { question, findings, draft, rejected = [] }: Brief = JSON.parse(input);
  if (draft) return { output: without(rejected, draft) };

  if (results.length === 0) {
    return {
      calls: Object.keys(specialists).map((tool) => ({ tool, input: { input: question } })),
    };
  }

  const notes = Object.entries(specialists).map(([name, heading]) => {
    const output = results.find(({ tool }) => tool === name)?.output;
    return { heading, claims: Findings.safeParse(output).data?.claims ?? [] };
  });

  // A quotation goes to the topic that ranks it highest, and to a specialist only if none has it.
  const byRank = findings
    .flatMap(({ claims }) => claims.map((claim, rank) => ({ claim, rank })))
    .sort((a, b) => a.rank - b.rank);
  const kept = distinct([
    ...byRank.map(({ claim }) => claim),
    ...notes.flatMap(({ claims }) => claims),
  ]);

  const sections = [...findings, ...notes].map(({ heading, claims }) => {
    const fresh = claims.filter((claim) => kept.includes(claim));

    // A part of the question keeps its answer even if another part has the same one.
    const needsAnswer = fresh.length === 0 && /[?？؟]$/.test(heading);
    return { heading, claims: needsAnswer ? claims.slice(0, 1) : fresh };
  });
  return { output: { sections, gaps: [...new Set(findings.flatMap(({ gaps }) => gaps))] } };
}

function distinct(claims: Claim[]): Claim[] {
  const textOf = ({ quotes }: Claim): string => quotes.at(-1)?.quote ?? '';
  const kept: Claim[] = [];

  for (const claim of claims) {
    if (!kept.some((earlier) => repeats(textOf(claim), textOf(earlier)))) kept.push(claim);
  }
  return kept;
}

function without(rejected: Quotation[], { sections, gaps }: Draft): Draft {
  const stands = ({ quotes }: Claim): boolean =>
    !quotes.some(({ quote }) => rejected.some((other) => other.quote === quote));

  return {
    sections: sections.map(({ heading, claims }) => ({ heading, claims: claims.filter(stands) })),
    gaps,
  };
}
