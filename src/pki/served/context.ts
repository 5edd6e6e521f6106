import type { IncomingHttpHeaders } from 'node:http';
import { messageOf } from '../../base/errors.js';
import type { Fetch } from '../revocation/ocsp-client.js';
import type { Scheduler } from './scheduler.js';

/** One request, whose answer is given whatever its status. */
export type Ask = (
  method: string,
  url: string,
  content?: Parameters<Fetch>[1],
) => Promise<{ status: number; headers: IncomingHttpHeaders; body: Buffer }>;

export interface Voice {
  notice(text: string): void;
  warn(text: string): void;
}

/** What the background work on certificates needs. */
export interface ServedContext {
  readonly fetch: Fetch;
  readonly ask: Ask;
  readonly scheduler: Scheduler;
  readonly voice: Voice;
  /** Aborted when the proxy stops. */
  readonly signal: AbortSignal;
}

/** An error's message, to go inside a sentence. */
export function clauseOf(error: unknown): string {
  return messageOf(error).replace(/\.$/, '');
}
