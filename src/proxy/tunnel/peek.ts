import { formatSize, type Limits } from '../../base/limits.js';
import { Failure } from '../../flow/failure.js';
import type { Rewindable } from '../../net/rewindable.js';
import { couldBeHttp2Settings, type Protocol, sniff, type Undecided } from '../../net/sniff.js';
import type { Link } from '../../upstream/dial/link.js';

/** `silent`: it closed without a byte from either side. `failed`: it cannot go on. */
export type Peeked = Protocol | { kind: 'silent' } | { kind: 'failed'; failure: Failure };

interface PeekOptions {
  limits: Limits;
  /** Starts the origin's connection, or gives the one that is under way. */
  origin(): Promise<Link>;
  /** How long the client gets to speak before the origin is dialled, to hear whether it speaks first. */
  dialDelay: number;
  /** Whether the client has said that it will speak HTTP, so that it is worth waiting for without an origin. */
  expectsHttp: boolean;
}

/** How long a client may pause after bytes that could be HTTP, before they are taken for another protocol's. */
const PATIENCE_MS = { likely: 3000, possible: 400 };
/** How long a silent side is waited for once the other has gone. A plugin might still answer the client. */
const ALONE_MS = 1000;

/** Waits until the first bytes of either side say what a tunnel carries. It consumes none of them. */
export function peek(client: Rewindable, options: PeekOptions): Promise<Peeked> {
  return new Promise((resolve) => new Peek(client, options, resolve).start());
}

class Peek {
  readonly #client: Rewindable;
  readonly #options: PeekOptions;
  readonly #resolve: (peeked: Peeked) => void;
  #server: Rewindable | Failure | undefined;
  #guess: Undecided['guess'] | undefined;
  #dialTimer: NodeJS.Timeout | undefined;
  #timer: NodeJS.Timeout | undefined;
  #done = false;

  constructor(client: Rewindable, options: PeekOptions, resolve: (peeked: Peeked) => void) {
    this.#client = client;
    this.#options = options;
    this.#resolve = resolve;
  }

  start(): void {
    const { dialDelay } = this.#options;
    if (dialDelay === 0) this.#dial();
    else this.#dialTimer = setTimeout(() => this.#dial(), dialDelay);
    this.#client.watch(() => this.#review());
    this.#review();
  }

  #dial(): void {
    const found = (server: Rewindable | Failure): void => {
      if (this.#done) return;
      this.#server = server;
      if (!(server instanceof Failure)) server.watch(() => this.#review());
      this.#review();
    };
    this.#options.origin().then(
      ({ stream }) => found(stream),
      (error: unknown) => found(Failure.from(error)),
    );
  }

  #review(): void {
    const { peeked, exhausted } = this.#client;
    const found = peeked.length > 0 ? sniff(peeked) : undefined;
    const greeting = this.#server instanceof Failure ? undefined : this.#server?.peeked;
    if (found && found.kind !== 'undecided') this.#settle(found);
    else if (greeting?.length && !couldBeHttp2Settings(greeting)) this.#settle({ kind: 'raw' });
    else if (found && exhausted) this.#settle({ kind: found.guess === 'http1' ? 'http1' : 'raw' });
    else if (found) this.#awaitMore(found.guess, peeked.length);
    else if (exhausted) this.#awaitServer();
    else if (!this.#options.expectsHttp) this.#awaitClient();
  }

  /** The client has begun, but too little has come to tell. */
  #awaitMore(guess: Undecided['guess'], size: number): void {
    const { helloBytes, headBytes, handshakeTimeout } = this.#options.limits;
    const changed = guess !== this.#guess;
    this.#guess = guess;
    if (guess === 'tls') {
      if (changed)
        this.#after(handshakeTimeout, helloFailure(`did not finish in ${handshakeTimeout / 1000} s`));
      if (size > helloBytes)
        this.#settle(helloFailure(`is over ${formatSize(helloBytes)}, the limit hello-bytes`));
    } else if (size > headBytes) {
      this.#settle({ kind: guess === 'possible' ? 'raw' : 'http1' });
    } else if (guess !== 'http1') {
      this.#after(PATIENCE_MS[guess], { kind: 'raw' });
    } else if (changed) {
      // The line gets a moment to end as another protocol's; then the HTTP/1 server takes over timing it.
      this.#after(PATIENCE_MS.possible, { kind: 'http1' });
    }
  }

  /** The client has ended without a byte. If that was a half-close, the server may still answer it. */
  #awaitServer(): void {
    const server = this.#server;
    if (this.#client.closed || this.#options.expectsHttp || server instanceof Failure || server?.exhausted) {
      this.#settle({ kind: 'silent' });
      return;
    }
    server?.socket.end();
    this.#after(ALONE_MS, { kind: 'raw' });
  }

  /** The client is silent, as it would be if it waited for a greeting. */
  #awaitClient(): void {
    const server = this.#server;
    if (server instanceof Failure) this.#after(ALONE_MS, { kind: 'failed', failure: server });
    else if (server && (server.exhausted || server.peeked.length > 0)) this.#after(ALONE_MS, { kind: 'raw' });
  }

  #after(ms: number, outcome: Peeked): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#settle(outcome), ms);
  }

  #settle(peeked: Peeked): void {
    this.#done = true;
    clearTimeout(this.#timer);
    clearTimeout(this.#dialTimer);
    this.#client.watch(undefined);
    if (!(this.#server instanceof Failure)) this.#server?.watch(undefined);
    this.#resolve(peeked);
  }
}

function helloFailure(problem: string): Peeked {
  return { kind: 'failed', failure: new Failure('client-tls-failed', `The client's TLS hello ${problem}.`) };
}
