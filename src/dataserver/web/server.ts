import { readFile } from 'node:fs/promises';
import {
  createServer,
  STATUS_CODES,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from 'node:http';
import { API_PATH } from '../../api/types.js';
import { SKY_PATH } from '../../console/protocol.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { packagePath } from '../../support/package.js';
import { isOurs, rightsOf } from './access.js';
import type { Api } from './api/api.js';
import type { Pages } from './pages.js';

/** The page holds no data, so it needs no token. */
const FILES = new Map([
  ['/', ['index.html', 'text/html']],
  ['/console.js', ['console.js', 'text/javascript']],
  ['/console.css', ['console.css', 'text/css']],
]);

const HEADERS = {
  'Content-Security-Policy': "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'no-cache',
};

function targetOf({ url = '' }: IncomingMessage): { path: string; query: URLSearchParams } {
  const [path = '', query] = url.split('?');
  return { path, query: new URLSearchParams(query) };
}

function isFromPage(request: IncomingMessage, { configuration }: Store): boolean {
  return (
    isOurs(request) && rightsOf(targetOf(request).query.get('token') ?? '', configuration) === 'all'
  );
}

async function respond(
  request: IncomingMessage,
  response: ServerResponse,
  store: Store,
  loadPages: () => Promise<Pages>,
): Promise<void> {
  const send = (
    status: number,
    type = 'text/plain',
    body: string | Buffer = `${STATUS_CODES[status] ?? ''}\n`,
  ): void => {
    response
      .writeHead(status, {
        ...HEADERS,
        'Content-Type': type.includes(';') ? type : `${type}; charset=utf-8`,
      })
      .end(body);
  };
  const { path, query } = targetOf(request);
  const [file, type] = FILES.get(path) ?? [];
  const isSky = path === SKY_PATH && request.method === 'PUT';
  if (isSky ? !isFromPage(request, store) : !isOurs(request)) {
    send(403);
  } else if (isSky) {
    // The body is why the file was refused, or empty. A browser would log a 4xx as the page's fault.
    const taken = (await loadPages()).takeSky(request, query.get('name') ?? 'a file');
    send(200, 'text/plain', await taken.then(() => '', reasonOf));
  } else if (path === '/metrics') {
    const metrics = await (await import('./metrics.js')).metricsOf(store);
    send(200, metrics.type, metrics.text);
  } else if (file === undefined) {
    send(404);
  } else {
    send(200, type, await readFile(packagePath('dist/console', file)));
  }
}

/** The libraries behind /ws, /api and /metrics load when first needed, which keeps the start quick. */
export function createWebServer(store: Store, log: Logger): Server {
  let pages: Promise<Pages> | undefined;
  const loadPages = (): Promise<Pages> =>
    (pages ??= import('./pages.js').then(({ Pages }) => new Pages(store, log)));
  let api: Promise<Api> | undefined;
  const toApi = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    api ??= import('./api/api.js').then(({ Api }) => new Api(store, log));
    await (await api).respond(request, response);
  };
  const server = createServer((request, response) => {
    const isForApi = request.url?.startsWith(`${API_PATH}/`);
    (isForApi ? toApi(request, response) : respond(request, response, store, loadPages)).catch(
      (error: unknown) => {
        log.error({ err: error }, 'cannot answer a web request');
        response.destroy();
      },
    );
  });
  return server.on('upgrade', (request: IncomingMessage, socket, head: Buffer) => {
    socket.on('error', () => undefined);
    if (targetOf(request).path !== '/ws' || !isFromPage(request, store)) {
      socket.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n', () => socket.destroy());
      return;
    }
    void loadPages().then((all) => all.accept(request, socket, head));
  });
}
