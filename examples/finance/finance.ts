import { outputFile } from '../shared/output-file.ts';
import { openStore } from '../shared/runs/open-store.ts';
import { runTeam } from '../shared/runs/run-team.ts';
import { checkSameModel } from '../shared/runs/stored-flags.ts';
import { storedInput } from '../shared/runs/stored-input.ts';
import { counted, tell, terminalText } from '../shared/text/terminal-text.ts';
import { analyse } from './figures/analyse.ts';
import { byKey, lines } from './figures/statements.ts';
import { type Flags, Request } from './flags.ts';
import { composeReport, renderReport } from './report/compose-report.ts';
import { command, settleRequest } from './settle-request.ts';
import { financeTeam } from './team.ts';

/** Starts or resumes a run of the team, and prints its report. */
export async function finance(inputs: string[], given: Flags): Promise<void> {
  const { resume } = given;
  let store = resume === undefined ? undefined : openStore(command, given);

  try {
    const stored = store && (await storedInput(store, resume ?? '', Request));
    if (stored) checkSameModel(given.model, stored.flags?.model);

    const { request, flags, model } = await settleRequest(inputs, given, stored);
    const save = flags.out && (await outputFile(flags.out));
    store ??= openStore(command, flags);

    const analysis = analyse(request.statements);
    const team = financeTeam(model.model, analysis).report;
    const held = request.statements.years.length;
    tell(`${analysis.company}: ${analysis.years.length} of ${counted(held, 'year')}`);

    const result = await runTeam(team, request, { command, flags, model, store });
    if (!result) return;

    const report = composeReport(analysis, result.value.written.draft, model.name);
    // Small amounts keep their decimals, which may be most of them.
    const isSmall = analysis.years.every((year) =>
      lines.every((line) => Math.abs(year[line] ?? 0) < 1000),
    );
    const rounded = (amount: number | null): number | null =>
      amount === null || isSmall ? amount : Math.sign(amount) * Math.round(Math.abs(amount));
    const summary = {
      company: analysis.company,
      currency: analysis.currency,
      years: analysis.years.map((year) => ({
        end: year.end,
        ...byKey(lines, (line) => rounded(year[line])),
      })),
      report: renderReport(report),
    };
    const json = `${terminalText(JSON.stringify(summary, null, 2))}\n`;

    process.stdout.write(flags.json ? json : summary.report);
    if (save) await save(/\.json$/i.test(flags.out ?? '') ? json : renderReport(report, flags.out));
  } finally {
    await store?.close();
  }
}
