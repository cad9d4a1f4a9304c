import { readRunFiles } from '@retinue/agent/internal';
import { isDetail, outcomeOf, readEntries } from '@retinue/runtime';
import { placeAfter } from '../events/read-events.ts';
import { download, fileList } from '../http/download.ts';
import { json } from '../http/error-response.ts';
import { eventStream } from '../http/event-stream.ts';
import { badRequest, quote } from '../http/http-error.ts';
import { readBody, wholeBody } from '../http/read-body.ts';
import { followRun } from '../runs/follow-run.ts';
import { giveAnswers, notWaiting } from '../runs/give-answers.ts';
import { runState } from '../runs/run-state.ts';
import { type Call, checkId, otherFields, servedFor } from './call.ts';
import { readAnswers, withExample } from './read-answers.ts';
import { readUserMessage } from './read-user-message.ts';

const RUN_FIELDS = ['agent', 'flow', 'input', 'chatId'];

/** `POST /runs` */
export async function postRun(call: Call): Promise<Response> {
  const { dispatcher, userId, request } = call;
  const body = await readBody(call.request, wholeBody(call.maxBodyBytes));
  if ((body.agent == null) === (body.flow == null)) {
    throw badRequest('The body must name either an "agent" or a "flow", and give its "input".');
  }

  const kind = body.agent == null ? 'flow' : 'agent';
  const served = servedFor(call, kind, body[kind]);
  const chatId = body.chatId == null ? undefined : checkId(body.chatId, '"chatId"');
  const input = kind === 'flow' ? body.input : agentInput(body.input, call);

  const start = { chatId, userId, request, body: otherFields(body, RUN_FIELDS) };
  return json({ runId: await dispatcher.start(served, input, start) }, 202);
}

/** `GET /runs/:id` */
export async function getRun({ dispatcher, id, userId }: Call): Promise<Response> {
  return json(runState(await dispatcher.look(id, userId)));
}

/** `GET /runs/:id/files`, and with `?path=` one of them. */
export async function getRunFiles({ dispatcher, id, userId, request }: Call): Promise<Response> {
  const { store } = dispatcher.service;
  const record = await dispatcher.look(id, userId);
  const files = await readRunFiles(store, { record, entries: await readEntries(store, id, []) });

  const path = new URL(request.url).searchParams.get('path');
  return path === null ? json(fileList(files)) : download(files, path);
}

/** `GET /runs/:id/events` */
export async function streamEvents({ dispatcher, id, userId, request }: Call): Promise<Response> {
  const { service } = dispatcher;
  const outcome = outcomeOf(await dispatcher.look(id, userId));
  const lastId = lastEventId(request);
  const after = await placeAfter(service.store, id, lastId);

  if (!after) {
    // The last event's id is one past those stored. A 204 tells `EventSource` not to come back.
    if (outcome && outcome.status !== 'paused') return new Response(null, { status: 204 });
    throw badRequest(`Last-Event-ID is ${lastId}, and the run has no such event.`);
  }

  return eventStream(request, async function* (signal) {
    try {
      for await (const { events } of followRun(dispatcher, id, {
        after,
        withUnstored: false,
        signal,
      })) {
        const told = events.filter(({ event }) => !isDetail(event));
        yield told.map((it) => `id: ${it.id}\ndata: ${JSON.stringify(it.event)}\n\n`).join('');
      }
    } catch (error) {
      // The stream ends without a `run-end`, which tells the client to come back.
      service.report(error, { runId: id });
    }
  });
}

/** `POST /runs/:id/answers` */
export async function answerRun(call: Call): Promise<Response> {
  const before = await call.dispatcher.look(call.id, call.userId);
  try {
    const answers = readAnswers(await readBody(call.request, wholeBody(call.maxBodyBytes)), before);
    if (before.status === 'completed') throw notWaiting(before);

    const { id: runId, status } = await giveAnswers(call, call.id, answers);
    return json({ runId, status }, 202);
  } catch (error) {
    throw withExample(error, before);
  }
}

/** `POST /runs/:id/cancel` */
export async function cancelRun(call: Call): Promise<Response> {
  await call.dispatcher.cancel(call.id, call.userId);
  return await getRun(call);
}

function agentInput(input: unknown, call: Call): unknown {
  if (typeof input === 'string') return input;
  if (Array.isArray(input)) return input.map((message) => readUserMessage(message, call));
  throw badRequest('An agent\'s "input" must be a string, or an array of user messages.');
}

function lastEventId({ headers }: Request): number {
  const given = headers.get('last-event-id') || '0';
  if (/^\d{1,9}$/.test(given)) return Number(given);
  throw badRequest(`Last-Event-ID must be the id of an event, not ${quote(given)}.`);
}
