import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { WebSocket } from 'ws';
import { SetupError } from '../base/errors.js';
import type { Problem } from '../inspector/api.js';

/** A running midwire, as an agent reaches it. */
export interface Target {
  readonly url: string;
  readonly caPath: string;
  /** The inspector's address, with its token. An agent must never see it. */
  readonly web: string;
  /** The line that points a shell at it. */
  readonly shellLine: string;
  /** Whether it was started for this agent. */
  readonly isOwn: boolean;
}

/** The connection to one midwire. Its rules last as long as this does. */
export class Link {
  readonly agent = randomUUID();
  readonly target: Target;
  readonly #socket: WebSocket;
  readonly #headers: Record<string, string>;

  private constructor(target: Target) {
    const web = new URL(target.web);
    this.target = target;
    this.#headers = { Authorization: `Bearer ${web.searchParams.get('token')}` };
    this.#socket = new WebSocket(`ws://${web.host}/api/events?agent=${this.agent}`, {
      headers: this.#headers,
    });
    this.#socket.on('error', () => {}).setMaxListeners(0);
  }

  static async to(target: Target): Promise<Link> {
    const link = new Link(target);
    await once(link.#socket, 'open');
    return link;
  }

  get isOpen(): boolean {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  /** Resolves when traffic may have changed, or once the signal is aborted. */
  async changed(signal: AbortSignal): Promise<void> {
    await once(this.#socket, 'message', { signal }).catch(() => {});
  }

  get<T>(path: string, query: object = {}): Promise<T> {
    const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
    return this.send('GET', `${path}?${new URLSearchParams(given)}`);
  }

  /** Rejects with a SetupError that has the route's own words. */
  async send<T>(method: string, path: string, body?: object): Promise<T> {
    const sent = request(new URL(`/api${path}`, this.target.web), {
      method,
      headers: this.#headers,
      agent: false,
    });
    const [response] = await once(sent.end(body && JSON.stringify(body)), 'response').catch(() => {
      throw new SetupError('midwire has stopped. Call status, which finds or starts another.');
    });
    const answer: T & Problem = JSON.parse(Buffer.concat(await response.toArray()).toString());
    if (response.statusCode !== 200) throw new SetupError(answer.error);
    return answer;
  }

  close(): void {
    this.#socket.terminate();
  }
}
