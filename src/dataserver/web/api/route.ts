import type { IncomingMessage, ServerResponse } from 'node:http';
import type * as z from 'zod';
import type { Store } from '../../../store/store.js';
import type { Alarms } from '../alarms.js';
import type { Events } from './events.js';

export interface Call<Query, Body> {
  readonly store: Store;
  readonly alarms: Alarms;
  readonly events: () => Promise<Events>;
  /** The `{id}` of the path. */
  readonly id: number;
  readonly query: Query;
  readonly body: Body;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The client has gone. */
  readonly signal: AbortSignal;
}

/** All that is known of a route: it checks requests, answers them, and makes the OpenAPI file. */
export interface Route<Query = unknown, Body = unknown> {
  readonly method: 'GET' | 'POST';
  readonly path: string;
  readonly name: string;
  readonly summary: string;
  readonly query?: z.ZodType<Query>;
  readonly body?: z.ZodType<Body>;
  /** The request headers that it looks at, each with its meaning. */
  readonly headers?: Readonly<Record<string, string>>;
  /** The form of its JSON, or else the media type that it writes itself. */
  readonly gives: z.ZodType | string;
  /** Of success. Default: 200. */
  readonly status?: number;
  /** It holds no data of the instance, so it needs no token. */
  readonly isOpen?: true;
  answer(call: Call<Query, Body>): unknown;
}

export function defineRoute<Query, Body>(route: Route<Query, Body>): Route {
  return route;
}
