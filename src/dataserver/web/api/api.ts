// Finds a request's route, checks its token and its form, and words a failure.
import type { IncomingMessage, ServerResponse } from 'node:http';
import * as z from 'zod';
import { apiFailure } from '../../../api/reports.js';
import { API_PATH } from '../../../api/types.js';
import type { Store } from '../../../store/store.js';
import { failureOf, GeirsError } from '../../../support/errors.js';
import type { Logger } from '../../../support/logger.js';
import { isOurs, rightsOf } from '../access.js';
import { Alarms } from '../alarms.js';
import { Events } from './events.js';
import { Refusal, statusOfError } from './refusals.js';
import { bodyOf, checked, queryOf } from './requests.js';
import type { Route } from './route.js';
import { routes } from './routes.js';

const ID = /(?<=^\/exposures\/)[1-9]\d{0,14}(?=\/|$)/;
const NOTHING = z.strictObject({});

function sendJson(response: ServerResponse, value: unknown): void {
  response.setHeader('Content-Type', 'application/json').end(`${JSON.stringify(value)}\n`);
}

function routeOf(path: string, { method }: IncomingMessage, response: ServerResponse): Route {
  const matching = routes.filter(
    (route) => !path.includes('{') && route.path === path.replace(ID, '{id}'),
  );
  const route = matching.find((one) => one.method === method);
  if (route) return route;
  if (matching.length === 0)
    throw new Refusal(
      404,
      'command',
      `there is no such route; ${API_PATH}/openapi.json lists them`,
    );
  const allowed = matching.map((one) => one.method).join(', ');
  response.setHeader('Allow', allowed);
  throw new Refusal(405, 'command', `this route takes ${allowed}`);
}

export class Api {
  private readonly alarms: Alarms;
  private events: Promise<Events> | undefined;

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {
    this.alarms = new Alarms(store);
  }

  async respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      await this.answer(request, response);
    } catch (error) {
      if (response.destroyed) return;
      if (!(error instanceof GeirsError)) this.log.error({ err: error }, 'a fault in the HTTP API');
      // The client sees that the last chunk is missing.
      if (response.headersSent) return void response.destroy();
      response.statusCode = statusOfError(error);
      // The rest of the body is dropped, so that a client which is still sending gets this answer.
      request.resume();
      sendJson(response, { error: apiFailure(failureOf(error)) });
    }
  }

  private requireToken(
    { method, isOpen }: Route,
    request: IncomingMessage,
    response: ServerResponse,
  ): void {
    const [, token = ''] = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '') ?? [];
    const rights = rightsOf(token, this.store.configuration);
    if (isOpen || rights === 'all' || (rights === 'read' && method === 'GET')) return;
    if (rights === 'read') throw new GeirsError('denied', 'this token can only GET');
    response.setHeader('WWW-Authenticate', 'Bearer');
    const cause =
      token === ''
        ? "a token is needed, as 'Authorization: Bearer ...'"
        : 'the token is wrong, or of an earlier start';
    throw new Refusal(401, 'denied', `${cause}; the instance's user has it in ~/.geirs/token`);
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { store, alarms, log } = this;
    if (!isOurs(request))
      throw new GeirsError(
        'denied',
        "the request is from another site's page, or names another host; use the machine's address",
      );
    const [, path = '', search = ''] =
      /^([^?]*)\??(.*)$/s.exec(request.url?.slice(API_PATH.length) ?? '') ?? [];
    const route = routeOf(path, request, response);
    this.requireToken(route, request, response);
    const gone = new AbortController();
    response.once('close', () => response.writableFinished || gone.abort());
    const query = checked<unknown>(route.query ?? NOTHING, queryOf(search), 'the query');
    const body = checked<unknown>(
      route.body ?? NOTHING,
      route.method === 'POST' ? await bodyOf(request) : {},
      'the body',
    );
    const events = (): Promise<Events> =>
      (this.events ??= alarms
        .readings()
        .then((readings) => new Events(store, alarms, readings, log)));
    const id = Number(ID.exec(path)?.[0] ?? 0);
    response.statusCode = route.status ?? 200;
    const value = await route.answer({
      store,
      alarms,
      events,
      id,
      query,
      body,
      request,
      response,
      signal: gone.signal,
    });
    if (typeof route.gives !== 'string') sendJson(response, value);
  }
}
