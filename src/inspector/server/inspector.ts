import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { checkPortIsFree } from '../../net/port-in-use.js';
import type { Decoding } from '../../service/decoding.js';
import { type Answer, dispatch, found, json, problem } from '../answer.js';
import type { Info } from '../api.js';
import { readJson, Uploads } from './bodies.js';
import { Events } from './events.js';
import { Guard } from './guard.js';
import { IDLE_UPDATE, type Live } from './live.js';
import { pageFile } from './page.js';
import { Reader, type ReaderSetup } from './reader.js';

export interface InspectorSetup {
  readonly source: ReaderSetup;
  readonly decoding?: Decoding;
  info(): Info;
  /** The running proxy, if there is one. */
  readonly live?: Live;
}

const HOST = '127.0.0.1';
/** The nonce is for the style sheets that CodeMirror makes. */
const pagePolicy = (nonce: string): string =>
  `default-src 'none'; script-src 'self'; style-src 'self' 'nonce-${nonce}'; img-src 'self' data:; ` +
  "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const HEADERS = {
  // For all but the page itself: captured content that is opened anyway gets no origin and no script.
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'; sandbox",
  'X-Content-Type-Options': 'nosniff',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

/** The inspector's web server. It listens on loopback only. */
export class Inspector {
  port = 0;
  readonly #setup: InspectorSetup;
  readonly #guard = new Guard();
  readonly #reader: Reader;
  readonly #uploads = new Uploads();
  readonly #events: Events;
  // Other programs on loopback leave their cookies here too.
  readonly #server = createServer({ maxHeaderSize: 256 * 1024 });

  constructor(setup: InspectorSetup) {
    this.#setup = setup;
    this.#reader = new Reader(setup.source, setup.decoding);
    if (setup.live) setup.live.agents.ask = (path, query) => this.#reader.ask({ method: 'GET', path, query });
    this.#events = new Events(() => setup.live?.update() ?? IDLE_UPDATE);
    this.#server.on('request', (request, response) => {
      this.#serve(request, response).catch(() => response.destroy());
    });
    this.#server.on('upgrade', (request, socket, head) => void this.#upgrade(request, socket, head));
  }

  get url(): string {
    return `http://${HOST}:${this.port}/?token=${this.#guard.token}`;
  }

  /** Rejects with the system's error. */
  async listen(port: number): Promise<void> {
    await checkPortIsFree({ host: HOST, port });
    await once(this.#server.listen(port, HOST), 'listening');
    this.#server.on('error', () => {});
    this.port = (this.#server.address() as AddressInfo).port;
  }

  /** Opens the file now, which the first request would otherwise do. Gives the reason if it cannot be read. */
  async check(): Promise<string | undefined> {
    const { status, body } = await this.#reader.ask({ method: 'GET', path: '/api/flows', query: 'limit=0' });
    return status === 200 ? undefined : JSON.parse(String(body)).error;
  }

  changed(): void {
    this.#events.changed();
  }

  async close(): Promise<void> {
    this.#events.close();
    this.#reader.close();
    this.#server.close().closeAllConnections();
    await this.#uploads.close();
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    try {
      const url = urlOf(request);
      const cookie = this.#guard.admit(request, url);
      if (cookie) response.setHeader('Set-Cookie', cookie);
      if (url.pathname.startsWith('/api/'))
        return await this.#send(await this.#answer(request, url), response);
      const nonce = randomBytes(16).toString('hex');
      const { type, bytes } = found(request.method === 'GET' && pageFile(url.pathname, nonce), 'such page');
      response
        .writeHead(200, { 'Content-Type': type, 'Content-Security-Policy': pagePolicy(nonce) })
        .end(bytes);
    } catch (error) {
      const answer = problem(error);
      if (answer.status === 401) response.setHeader('WWW-Authenticate', 'Bearer');
      await this.#send(answer, response);
    }
  }

  async #answer(request: IncomingMessage, { pathname: path, search: query }: URL): Promise<Answer> {
    const { method = '' } = request;
    const { info, live } = this.#setup;
    if (method === 'GET' && path === '/api/info') return json(info());
    if (method === 'POST' && path === '/api/files') {
      return await this.#uploads.take(request, (upload) => this.#reader.ask({ method, path, query, upload }));
    }
    if (method === 'POST' && path.startsWith('/api/captures/'))
      return await this.#reader.ask({ method, path, query });
    if (method === 'PATCH' && /^\/api\/flows\/\d+$/.test(path)) {
      const answer = await this.#reader.ask({ method, path, query, body: await readJson(request, path) });
      this.changed();
      return answer;
    }
    // An agent asks the moment that its program has ended.
    if (path.startsWith('/api/agent/flows')) await live?.sync();
    const acted =
      live &&
      dispatch(live.routes, method, path, method === 'GET' ? undefined : await readJson(request, path));
    return await (acted ??
      found(method === 'GET' && this.#reader.ask({ method, path, query }), 'such route'));
  }

  async #send(answer: Answer, response: ServerResponse): Promise<void> {
    response.statusCode = answer.status;
    response.setHeader('Content-Type', answer.filename ? 'application/octet-stream' : 'application/json');
    if (answer.filename)
      response.setHeader('Content-Disposition', `attachment; filename="${answer.filename}"`);
    if (answer.next) await pipeline(this.#parts(answer), response);
    else response.end(answer.body);
  }

  async *#parts(first: Answer): AsyncIterable<Answer['body']> {
    yield first.body;
    for (let { next } = first; next; ) {
      const part = await this.#reader.ask({ method: 'NEXT', path: next, query: '' });
      // The download then shows as broken, rather than as a shorter file.
      if (part.status !== 200) throw new Error(String(part.body));
      yield part.body;
      next = part.next;
    }
  }

  async #upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    socket.on('error', () => {});
    try {
      const url = urlOf(request);
      this.#guard.admit(request, url);
      found(url.pathname === '/api/events', 'such route');
      const agent = url.searchParams.get('agent');
      if (agent) this.#setup.live?.agents.attach(agent, socket);
      await this.#events.accept(request, socket, head);
    } catch (error) {
      const { status } = problem(error);
      socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nContent-Length: 0\r\n\r\n`, () =>
        socket.destroy(),
      );
    }
  }
}

/** A target that is no path is taken for one that no route has. */
function urlOf({ url = '' }: IncomingMessage): URL {
  return new URL(`http://${HOST}${url.startsWith('/') ? url : '/-'}`);
}
