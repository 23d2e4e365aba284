// The routes of the HTTP API. They hold no rules: they ask the command server, or read shared memory.
import * as z from 'zod';
import { exposureReport, knownReport, summaryOf } from '../../../api/reports.js';
import * as schemas from '../../../api/schemas.js';
import { API_PATH, type ExposureReport } from '../../../api/types.js';
import { SilentDaemonError } from '../../../daemon/local-calls.js';
import { callOrders } from '../../../daemon/order-link.js';
import type { Report } from '../../../exposures/report-record.js';
import type { Ledger } from '../../../exposures/ledger.js';
import { GeirsError } from '../../../support/errors.js';
import { Changes } from '../../../support/waiting.js';
import { sendCommand } from '../command-link.js';
import { momentOf, statusOf } from '../status.js';
import { openApiOf } from './openapi.js';
import { sendPixels } from './pixels.js';
import { Refusal, statusOfKind } from './refusals.js';
import { defineRoute, type Call, type Route } from './route.js';

const LONGEST_KEY = 255;

function requireReport(ledger: Ledger, id: number): Report {
  const report = knownReport(ledger, id);
  if (report) return report;
  if (id > ledger.lastSerial) throw new Refusal(404, 'nodata', `there is no exposure ${id}`);
  throw new Refusal(
    410,
    'nodata',
    `exposure ${id} is no longer known: it is too old, or from before GEIRS was started`,
  );
}

async function reportAfterWait({
  store,
  id,
  query: { wait = 0, frames },
  signal,
}: Call<
  { wait?: number | undefined; frames?: number | undefined },
  unknown
>): Promise<ExposureReport> {
  const isOver = (): boolean => {
    const moment = momentOf(store);
    const report = knownReport(moment.ledger, id);
    const summary = report && summaryOf(moment, report);
    return !summary || summary.done || summary.frames >= (frames ?? Infinity);
  };
  if (wait > 0 && frames === undefined)
    await store.changes.until(isOver, { signal, seconds: wait });
  else if (wait > 0) {
    const changes = new Changes();
    const stopLooking = store.onAnyChange(() => changes.notify());
    await changes.until(isOver, { signal, seconds: wait }).finally(stopLooking);
  }
  const moment = momentOf(store);
  return exposureReport(moment, requireReport(moment.ledger, id));
}

function actionRoute(action: 'abort' | 'release' | 'discard', summary: string): Route {
  return defineRoute({
    method: 'POST',
    path: `/exposures/{id}/${action}`,
    name: `${action}Exposure`,
    summary,
    query: schemas.waiting,
    gives: schemas.report,
    async answer(call) {
      requireReport(call.store.ledger, call.id);
      await callOrders(action, { id: call.id });
      return reportAfterWait(call);
    },
  });
}

function pixelRoute(what: 'image' | 'frames', summary: string): Route {
  return defineRoute({
    method: 'GET',
    path: `/exposures/{id}/${what}`,
    name: what === 'image' ? 'getImage' : 'getFrames',
    summary,
    query: what === 'image' ? schemas.imageChoice : schemas.frameChoice,
    gives: 'application/fits',
    async answer({ store, id, query, response }) {
      const moment = momentOf(store);
      if (summaryOf(moment, requireReport(moment.ledger, id)).state === 'waiting')
        throw new GeirsError('busy', `exposure ${id} is waiting for its turn`);
      await sendPixels(store, { id, raw: what === 'frames', choice: query }, response);
    },
  });
}

export const routes: readonly Route[] = [
  defineRoute({
    method: 'GET',
    path: '/status',
    name: 'getStatus',
    summary: 'The whole state',
    gives: schemas.status,
    answer: ({ store, alarms }) => statusOf(store, alarms),
  }),
  defineRoute({
    method: 'POST',
    path: '/exposures',
    name: 'orderExposure',
    summary: 'Orders an exposure, which waits its turn',
    query: schemas.waiting,
    body: schemas.order,
    headers: { 'Idempotency-Key': 'The same key gives the same exposure, so a retry is safe' },
    gives: schemas.report,
    status: 202,
    async answer(call) {
      const key = call.request.headersDistinct['idempotency-key']?.join();
      if (key === '' || (key?.length ?? 0) > LONGEST_KEY)
        throw new GeirsError('syntax', `an idempotency key has 1 to ${LONGEST_KEY} characters`);
      const { id } = await callOrders('place', { order: call.body, key });
      call.response.setHeader('Location', `${API_PATH}/exposures/${id}`);
      return reportAfterWait({ ...call, id });
    },
  }),
  defineRoute({
    method: 'GET',
    path: '/exposures/{id}',
    name: 'getExposure',
    summary: 'Its state, files, warnings and error',
    query: schemas.waitingForFrames,
    gives: schemas.report,
    answer: reportAfterWait,
  }),
  actionRoute(
    'abort',
    'Cancels it if it waits, or ends its read and keeps the frames that have arrived',
  ),
  actionRoute('release', 'Ends its hold'),
  actionRoute('discard', 'As `save -id N -d`: a failed save no longer keeps its frames'),
  defineRoute({
    method: 'POST',
    path: '/exposures/{id}/save',
    name: 'saveExposure',
    summary: 'Saves it, or saves it again, as `save -id N`, if wanted with another `use`',
    query: schemas.waiting,
    body: schemas.saveAgain,
    gives: schemas.report,
    status: 202,
    async answer(call) {
      requireReport(call.store.ledger, call.id);
      await callOrders('save', { id: call.id, ...call.body });
      return reportAfterWait(call);
    },
  }),
  pixelRoute('image', 'Its image, or a cube of its images, as FITS'),
  pixelRoute('frames', 'Its raw frames as FITS'),
  defineRoute({
    method: 'POST',
    path: '/commands',
    name: 'runCommands',
    summary:
      'Runs a line of commands. If one fails, the answer has the same form and an error status',
    body: schemas.commandLine,
    gives: schemas.commandReply,
    async answer({ body: { line, owner }, response, signal }) {
      const reply = await sendCommand(line, signal, owner).catch((error: unknown) => {
        throw error instanceof GeirsError ? error : new SilentDaemonError('geirs_cmdServer', error);
      });
      if (reply.error) response.statusCode = statusOfKind(reply.error.name);
      return reply;
    },
  }),
  defineRoute({
    method: 'GET',
    path: '/events',
    name: 'getEvents',
    summary: 'Server-sent events: open, exposure, frames, file, devices, meter, alarms and gap',
    headers: { 'Last-Event-ID': 'The events after this one come first, or else a gap' },
    gives: 'text/event-stream',
    answer: async ({ events, request, response, signal }) =>
      (await events()).serve(response, request.headersDistinct['last-event-id']?.join(), signal),
  }),
  defineRoute({
    method: 'GET',
    path: '/openapi.json',
    name: 'getOpenApi',
    summary: 'This description',
    gives: z.record(z.string(), z.unknown()),
    isOpen: true,
    answer: () => openApiOf(routes),
  }),
];
