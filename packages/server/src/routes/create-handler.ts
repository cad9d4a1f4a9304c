import { ConfigurationError } from '@retinue/agent';
import { checkType, checkWhole } from '@retinue/runtime';
import { authorizer } from '../http/authorize.ts';
import { errorResponse } from '../http/error-response.ts';
import { HttpError } from '../http/http-error.ts';
import { Dispatcher } from '../runs/dispatcher.ts';
import type { RunQueue } from '../runs/run-queue.ts';
import { createService } from '../service/service.ts';
import type { ContextCheck, ServiceOptions } from '../service/service-options.ts';
import { ROUTE_LIST, routesFor } from './routes.ts';

const WHAT = 'createHandler()';
const OWN_OPTIONS = [
  'authorize',
  'queue',
  'maxBodyBytes',
  'allowFileUrl',
  'waitUntil',
  'sendDelegates',
  'sendCost',
];

type UserId = string | null | undefined;

/** The options of `createHandler`. */
export interface HandlerOptions<Context = unknown, Read = unknown>
  extends ServiceOptions<Context, Read> {
  /** Returns the id of the user who sent a request. Return `null` to respond with a 401. */
  authorize: (request: Request) => UserId | PromiseLike<UserId>;
  /** Sends runs to workers. By default runs are run in this process. */
  queue?: RunQueue;
  /**
   * The largest request body, in bytes. The default is 4 MiB, or 16 MiB for a chat request. A chat
   * request's earlier messages do not count towards it.
   */
  maxBodyBytes?: number;
  /**
   * Return true to let a client attach a file by this URL, which the server or the provider then
   * fetches. By default only inline file data is accepted.
   */
  allowFileUrl?: (url: URL) => boolean;
  /**
   * Called with a promise for each run that this process runs. Use it on a serverless host that
   * would otherwise freeze the process after the response.
   */
  waitUntil?: (work: Promise<unknown>) => void;
  /**
   * If true, a chat is sent each delegate's text, tool calls and sources, as `data-agent-step`
   * parts. The default is false.
   */
  sendDelegates?: boolean;
  /**
   * If true, each reply in a chat has the metadata `{ costUsd }`. The cost is `null` if a model has
   * no known price. The default is false.
   */
  sendCost?: boolean;
}

/**
 * Creates an HTTP handler that serves agents and flows. You can mount it under any path prefix. It
 * never rejects: an error becomes a response.
 */
export function createHandler<
  Context = unknown,
  Read = unknown,
  IsCall = true,
  Agents = unknown,
  Flows = unknown,
  Builder = never,
>(
  options: HandlerOptions<Context, Read> &
    ContextCheck<Context, Read, IsCall, Agents, Flows, Builder>,
): (request: Request) => Promise<Response> {
  const service = createService(options, WHAT, OWN_OPTIONS);
  const userOf = authorizer(options.authorize, WHAT);
  checkOwnOptions(options);
  const { queue, maxBodyBytes, allowFileUrl, waitUntil, sendDelegates = false } = options;
  const dispatcher = new Dispatcher(service, queue, waitUntil);

  async function handle(request: Request): Promise<Response> {
    const routes = routesFor(new URL(request.url).pathname);
    const route = routes.find(({ method }) => method === request.method);

    if (!route) {
      const allow = [...new Set(routes.map(({ method }) => method))].join(', ');
      if (!allow) throw new HttpError(404, 'NotFoundError', `Unknown route. Use: ${ROUTE_LIST}.`);

      const message = `The method ${request.method} is not allowed here. Use ${allow}.`;
      const response = errorResponse(new HttpError(405, 'MethodNotAllowedError', message), service);
      response.headers.set('allow', allow);
      return response;
    }

    checkNotForged(request);
    const userId = await userOf(request);
    return await route.answer({
      ...route,
      request,
      userId,
      dispatcher,
      maxBodyBytes,
      allowFileUrl,
      sendDelegates,
      sendCost: options.sendCost ?? false,
    });
  }

  return (request) => handle(request).catch((error) => errorResponse(error, service));
}

function checkOwnOptions(options: Omit<HandlerOptions, keyof ServiceOptions>): void {
  if (options.queue !== undefined && typeof options.queue?.send !== 'function') {
    throw new ConfigurationError(`${WHAT}: queue must come from createQueue() in retinue/worker.`);
  }
  checkWhole(options.maxBodyBytes, `${WHAT}: maxBodyBytes`);
  checkType(options.sendDelegates, 'boolean', `${WHAT}: sendDelegates`);
  checkType(options.sendCost, 'boolean', `${WHAT}: sendCost`);
  checkType(options.allowFileUrl, 'function', `${WHAT}: allowFileUrl`);
  checkType(options.waitUntil, 'function', `${WHAT}: waitUntil`);
}

/** A page on another site can post a form with the user's cookies, but not JSON, without CORS. */
function checkNotForged({ method, headers }: Request): void {
  if (method !== 'POST' || headers.get('sec-fetch-site') !== 'cross-site') return;
  if (/^application\/json\s*(;|$)/i.test(headers.get('content-type') ?? '')) return;

  const message = 'A request from another site must have the content type application/json.';
  throw new HttpError(415, 'InvalidRequestError', message);
}
