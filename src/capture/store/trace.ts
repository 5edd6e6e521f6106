import { formatSize } from '../../base/limits.js';
import type { Transfer } from '../../body/transfer/transfer.js';
import { hostNames } from '../../filter/head-tests.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { Message } from '../../flow/message.js';
import { listedSize } from '../../flow/sizes.js';
import type { Timings } from '../../flow/types.js';
import { percentEncode } from '../../head/wire-text.js';
import { writeFields } from '../../http1/fields.js';
import { writeRequestHead, writeResponseHead } from '../../http1/head.js';
import type { Batch } from './batch.js';
import { BLOCK_BYTES, SHARED_FROM } from './blocks.js';
import type { Handshakes } from './handshakes.js';
import type { BodyFacts, Facts, RequestFacts } from './schema.js';

export interface TraceHost {
  /** The batch that is being filled. */
  readonly batch: Batch;
  /** The most that is recorded of one body, one message, or one direction of a raw tunnel. */
  readonly limit: number;
  readonly handshakes: Handshakes;
  /** Called after rows were added. */
  added(): void;
}

interface BodyTrace {
  readonly transfer: Transfer;
  readonly number: number;
  /** Bytes that are not in a batch yet. They follow the first `written`. */
  parts: Buffer[];
  written: number;
  taken: number;
}

/** Turns one flow into rows as it goes. A flow that is over between two flushes is written once, whole. */
export class Trace {
  readonly flow: Flow;
  readonly #host: TraceHost;
  readonly #bodies: BodyTrace[] = [];
  readonly #raw = { client: 0, server: 0 };
  #writtenAt = -1;
  #ended = false;

  constructor(flow: Flow, host: TraceHost) {
    this.flow = flow;
    this.#host = host;
  }

  /** Takes a copy of a body from here on, so that it need not be kept in memory. */
  follow(transfer: Transfer): BodyTrace {
    for (const known of this.#bodies) if (known.transfer === transfer) return known;
    const body: BodyTrace = { transfer, number: this.#bodies.length, parts: [], written: 0, taken: 0 };
    this.#bodies.push(body);
    if (transfer.size > 0) this.#take(body, transfer.kept());
    if (transfer.state === 'open' && transfer.whole) transfer.tap((data) => this.#take(body, data));
    return body;
  }

  message({ from, type, size, data, original, note, action, plugins, event }: Message): void {
    const { batch, limit } = this.#host;
    const room = type === 'data' ? limit - this.#raw[from] : limit;
    if (type === 'data') this.#raw[from] += data.length;
    if (room <= 0) return;
    const cut = data.length > room ? `cut: the first ${formatSize(room)} of ${formatSize(size)}` : note;
    const json = cut || action || event ? JSON.stringify({ action, plugins, event, note: cut }) : null;
    batch.add('messages', [
      this.flow.id,
      Date.now(),
      from,
      type,
      size,
      json,
      start(data, room),
      original ? start(original, room) : null,
    ]);
    batch.counts.messages++;
    this.#host.added();
  }

  /** Writes the flow as it stands, if anything has happened since last time. */
  checkpoint(): void {
    const { response, server, relayed, notes, editedBy, process } = this.flow;
    const counts =
      (response?.status ?? 0) + (server ? 1 : 0) + (process ? 1 : 0) + notes.length + editedBy.length;
    const mark = this.#bodies.reduce(
      (sum, { transfer }) => sum + transfer.size,
      counts + relayed.client + relayed.server,
    );
    if (mark !== this.#writtenAt) this.#write(false);
    this.#writtenAt = mark;
  }

  end(): void {
    this.#write(true);
    this.#ended = true;
  }

  #take(body: BodyTrace, data: Buffer): void {
    let rest = data;
    while (!this.#ended && rest.length > 0 && body.taken < this.#host.limit) {
      const room = Math.min(this.#host.limit - body.taken, BLOCK_BYTES - (body.taken % BLOCK_BYTES));
      body.parts.push(rest.length > room ? rest.subarray(0, room) : rest);
      body.taken += Math.min(room, rest.length);
      if (body.taken % BLOCK_BYTES !== 0) return;
      this.#writeChunk(body, true);
      this.#host.added();
      rest = rest.subarray(room);
    }
  }

  #writeChunk(body: BodyTrace, endsBlock: boolean): void {
    if (body.parts.length === 0 && !(endsBlock && body.written % BLOCK_BYTES > 0)) return;
    this.#host.batch.add('chunks', [this.flow.id, body.number, body.written, body.parts, Number(endsBlock)]);
    body.parts = [];
    body.written = body.taken;
  }

  #write(ended: boolean): void {
    const flow = this.flow;
    const { request, response, originalRequest, originalResponse } = flow;
    const facts = this.#facts(originalRequest, originalResponse);
    // The last bytes of a small body go in the flow's own row, and for most flows that is all of them.
    const upload = ended ? this.follow(request.body.transfer) : undefined;
    const download = ended && response ? this.follow(response.body.transfer) : undefined;
    for (const body of this.#bodies) {
      const shared = ended && body.taken >= SHARED_FROM;
      const sent = body === upload || body === download;
      const originals = [facts.originalRequest?.body.number, facts.originalResponse?.body.number];
      if (sent ? shared : !ended || originals.includes(body.number)) this.#writeChunk(body, shared);
    }
    const { batch } = this.#host;
    batch.add('flows', flowRow(flow, ended));
    batch.add('details', [
      flow.id,
      JSON.stringify(facts),
      [headOfRequest(request)],
      response ? [headOfResponse(response)] : null,
      originalRequest ? [headOfRequest(originalRequest)] : null,
      originalResponse ? [headOfResponse(originalResponse)] : null,
      upload?.parts ?? null,
      download?.parts ?? null,
    ]);
    if (ended) batch.counts.flows++;
    this.#host.added();
  }

  #facts(originalRequest: Request | undefined, originalResponse: Response | undefined): Facts {
    const flow = this.flow;
    const { request, response, relayed, editedBy } = flow;
    const { limit } = this.#host;
    const cut = Math.max(this.#raw.client, this.#raw.server) > limit;
    const notes = cut
      ? [...flow.notes, `cut: the first ${formatSize(limit)} in each direction was recorded`]
      : flow.notes;
    return {
      client: flow.client,
      process: flow.process ?? undefined,
      server: flow.server,
      reused: flow.reused || undefined,
      passthrough: flow.passthrough || undefined,
      timings: rounded(flow.timings),
      notes: notes.length > 0 ? notes : undefined,
      editedBy: editedBy.length > 0 ? editedBy : undefined,
      relayed: relayed.client + relayed.server > 0 ? relayed : undefined,
      error: flow.error,
      tls: this.#host.handshakes.idsOf(flow.id, flow.tls, this.#host.batch),
      http2: flow.http2,
      request: this.#requestFacts(request),
      response: response && { body: this.#bodyFacts(response) },
      originalRequest: originalRequest && this.#requestFacts(originalRequest),
      originalResponse: originalResponse && { body: this.#bodyFacts(originalResponse) },
    };
  }

  #requestFacts(request: Request): RequestFacts {
    const { scheme, host, port } = request.origin;
    return { origin: [scheme, host, port], body: this.#bodyFacts(request) };
  }

  #bodyFacts({ body }: Request | Response): BodyFacts {
    const { size, state, trailers } = body.transfer;
    const { number, taken } = this.follow(body.transfer);
    return {
      number,
      size,
      kept: taken < size ? taken : undefined,
      state: state === 'done' ? undefined : state,
      trailers: trailers && writeFields(trailers.fields),
    };
  }
}

/** In the order of the table's columns, with the host's names in place of its id. */
function flowRow(flow: Flow, ended: boolean): (string | number | null)[] {
  const { request, response, startedAt } = flow;
  return [
    flow.id,
    hostNames(request).join('\n'),
    response?.status ?? null,
    ended ? 0 : 1,
    startedAt,
    flow.duration ?? Date.now() - startedAt,
    listedSize(flow),
    flow.editedBy.length > 0 ? 1 : 0,
    flow.mocked ? 1 : 0,
    flow.kind,
    request.method,
    flow.error?.code ?? null,
    response?.headers.getAll('content-type').join('\n') || null,
    request.url,
  ];
}

function headOfRequest(request: Request): Buffer {
  const { raw, method, target, httpVersion, received } = request;
  // HTTP/2 can put any byte in these, and a stored head is read by its lines and blanks.
  const line =
    received.odd && !raw
      ? { method: percentEncode(method), target: percentEncode(target), httpVersion }
      : request;
  return raw ?? writeRequestHead(line, request.headers.fields);
}

function headOfResponse(response: Response): Buffer {
  const line = { protocol: response.received.protocol, status: response.status, reason: response.wireReason };
  return response.raw ?? writeResponseHead(line, response.headers.fields);
}

function start(bytes: Buffer, most: number): Buffer[] {
  return [bytes.length > most ? bytes.subarray(0, most) : bytes];
}

function rounded({ dns, connect, tls, send, wait, receive, plugins }: Timings): Timings {
  const round = (ms: number | undefined): number | undefined => ms && Math.round(ms * 100) / 100;
  return {
    dns: round(dns),
    connect: round(connect),
    tls: round(tls),
    send: round(send),
    wait: round(wait),
    receive: round(receive),
    plugins: round(plugins),
  };
}
