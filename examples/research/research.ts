import { chooseModel } from '../shared/models/choose-model.ts';
import { offlineModelId } from '../shared/models/offline-model.ts';
import { outputFile } from '../shared/output-file.ts';
import { openStore } from '../shared/runs/open-store.ts';
import { runTeam } from '../shared/runs/run-team.ts';
import { counted, tell, terminalText } from '../shared/text/terminal-text.ts';
import { respond } from './offline/respond.ts';
import { defaultSources, type Flags, newRequest, resumedRequest } from './read-request.ts';
import { renderReport } from './report/render-report.ts';
import { Request } from './schemas.ts';
import { Library } from './search/library.ts';
import { loadSources } from './sources/load-sources.ts';
import { researchTeam } from './team.ts';

const command = 'retinue-research';

/** Starts or resumes a run of the team, and prints its report. */
export async function research(words: string[], given: Flags): Promise<void> {
  const { resume } = given;
  let store = resume === undefined ? undefined : openStore(command, given);

  try {
    const { question, flags } =
      store && resume !== undefined
        ? await resumedRequest(words, { ...given, resume }, store)
        : newRequest(words, given);

    const model = await chooseModel(flags, respond);
    const save = flags.out && (await outputFile(flags.out));
    const library = await openLibrary(flags.sources);
    store ??= openStore(command, flags);

    const team = researchTeam(model.model, library, model.webTools);
    const request = Request.parse({ question, flags: { ...flags, model: model.name } });

    const result = await runTeam(team, request, { command, flags, model, store });
    if (!result) return;

    const { written, web } = result.value;
    const writtenBy = model.name === offlineModelId ? undefined : model.name;
    const { report, citations } = renderReport(
      { question, draft: written.draft, web, writtenBy },
      library,
    );

    const summary = {
      report,
      citations: citations.map(({ source, quote }) => ({ source, quote })),
      model: model.name,
      usage: result.usage,
    };
    const output = flags.json ? `${terminalText(JSON.stringify(summary, null, 2))}\n` : report;

    process.stdout.write(output);
    if (save) await save(/\.json$/i.test(flags.out ?? '') ? output : report);
  } finally {
    await store?.close();
  }
}

async function openLibrary(folder: string | undefined): Promise<Library> {
  const { files, passages } = await loadSources(folder ?? defaultSources(), (source, reason) =>
    tell(`Skipped ${source}: ${reason}`),
  );

  tell(`Sources: ${counted(files, 'file')} in ${folder ?? "the AI SDK's documentation"}`);
  return new Library(passages);
}
