import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { InMemoryContextStore } from 'retinue/context';
import { InputError } from '../../shared/input-error.ts';
import { completed } from '../../shared/runs/completed.ts';
import { openStore } from '../../shared/runs/open-store.ts';
import { spendingOptions } from '../../shared/runs/spending.ts';
import { describeModel, reportStop, shellWord } from '../../shared/runs/supervise.ts';
import { tell } from '../../shared/text/terminal-text.ts';
import { figureMarker } from '../check/check-figures.ts';
import { analyse } from '../figures/analyse.ts';
import { type Flags, Request } from '../flags.ts';
import { composeReport } from '../report/compose-report.ts';
import { command, settleRequest } from '../settle-request.ts';
import { financeTeam } from '../team.ts';
import { converse } from './converse.ts';
import { lineReader } from './line-reader.ts';
import { saveReport } from './save-report.ts';
import { sitting } from './sitting.ts';

/** The id of a chat's first message, whose metadata holds the figures and the flags. */
const openingId = 'opening';

/** Starts a stored conversation about a company, or continues the one that `--chat` names. */
export async function chat(inputs: string[], given: Flags): Promise<void> {
  const chatId =
    typeof given.chat === 'string' && given.chat ? given.chat : randomBytes(6).toString('hex');
  if (/\.(json|xlsx|[ct]sv|txt)$/i.test(chatId) && existsSync(chatId)) {
    throw new InputError(`--chat takes an id. Put the file first: ${command} ${chatId} --chat`);
  }

  const lasting = openStore(command, given);
  const store = lasting ?? new InMemoryContextStore();
  const reader = lineReader();

  try {
    const opening = await store.getMessage(chatId, openingId);
    const stored = opening && Request.parse(opening.metadata);
    const { request, flags, model } = await settleRequest(inputs, given, stored);
    const { prices, budget } = await spendingOptions(model, flags);
    const analysis = analyse(request.statements);

    if (!stored) {
      const content = `Let us talk about ${JSON.stringify(analysis.company)}.`;
      await store.appendMessages({
        chatId,
        messages: [{ id: openingId, message: { role: 'user', content }, metadata: request }],
      });
    }

    const team = financeTeam(model.model, analysis);
    const save = saveReport(async (scope) => {
      const { value } = completed(await team.report.run(request, { scope }));
      return composeReport(analysis, value.written.draft, model.name);
    }, flags.out);

    tell(describeModel({ flags, model }, budget?.usd));
    tell(`Chat id: ${chatId}`);
    const which = stored ? 'Continuing the' : 'A new';
    tell(`${which} chat about ${analysis.company} (type exit to leave)`);

    const runs = sitting({ prices, budget, abortSignal: reader.interrupted });
    await converse({
      triage: team.triage(save),
      store,
      chatId,
      reader,
      sitting: runs,
      defaultPath: flags.out,
      mark: figureMarker(analysis),
    }).catch((error) => reportStop(error, reader.interrupted, budget?.usd));

    if (runs.spentUsd() > 0) tell(`Spent $${runs.spentUsd().toFixed(4)}.`);
    const db = flags.db ? ` --db ${shellWord(flags.db)}` : '';
    if (lasting) tell(`To go on: ${command} --chat ${shellWord(chatId)}${db}`);
  } finally {
    reader.close();
    await store.close();
  }
}
