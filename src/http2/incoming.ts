// Turns HTTP/2 header blocks into requests and responses, and says what is odd about them.
import type { Framing, Transfer } from '../body/transfer/transfer.js';
import { Request } from '../flow/http/request.js';
import { Response } from '../flow/http/response.js';
import { parseAuthority } from '../head/authority.js';
import { type Field, fitsRequestLine } from '../head/headers.js';
import { defaultPort, type Origin } from '../head/url.js';
import { quoteWire } from '../head/wire-text.js';
import type { Head } from './codec/head-reader.js';
import { valueIn } from './fields.js';

export interface Block {
  readonly head: Head;
  readonly pseudo: Field[];
  readonly fields: Field[];
  /** What is odd about it. */
  readonly notes: string[];
  /** What keeps it from having one meaning. */
  fault: string | undefined;
}

export const REQUEST_PSEUDO = [':method', ':scheme', ':authority', ':path', ':protocol'];
export const RESPONSE_PSEUDO = [':status'];
const MOST_NOTES = 10;

export function readBlock(head: Head, known: readonly string[]): Block {
  const block: Block = { head, pseudo: [], fields: [], notes: [], fault: undefined };
  for (const field of head.fields) {
    if (field.oddity) note(block, field.oddity);
    if (field.name[0] === ':') addPseudo(block, field, known);
    else block.fields.push(field);
  }
  return block;
}

function addPseudo(block: Block, field: Field, known: readonly string[]): void {
  if (!known.includes(field.key))
    note(block, `${quoteWire(field.name)} is no pseudo-header of such a message`);
  else if (valueIn(block.pseudo, field.key) !== undefined) block.fault = `it has ${field.key} twice`;
  if (block.fields.length > 0) note(block, 'a pseudo-header follows other fields');
  block.pseudo.push(field);
}

function note({ notes }: Block, text: string): void {
  if (notes.length < MOST_NOTES) notes.push(text);
}

/** Only a message that ended with its head has framing 0, so that the same flag goes out again. */
export function framingOf({ head, fields }: Block): Framing {
  if (head.ends) return 0;
  // Announced trailers need chunks if the message goes on as HTTP/1.
  return (valueIn(fields, 'trailer') === undefined && declaredLength(fields)) || 'open';
}

/** Nothing, unless it is beyond doubt. */
export function declaredLength(fields: readonly Field[]): number | undefined {
  let length: string | undefined;
  for (const { key, value } of fields) {
    if (key !== 'content-length') continue;
    if (!/^\d{1,15}$/.test(value) || (length ?? value) !== value) return undefined;
    length = value;
  }
  return length === undefined ? undefined : Number(length);
}

/** What is odd about the end of a body that came after these fields. */
export function endNotes(fields: readonly Field[], size: number, trailers: readonly Field[] = []): string[] {
  const declared = declaredLength(fields) ?? size;
  const notes = trailers.flatMap(
    ({ name, oddity }) => oddity ?? (name[0] === ':' ? 'a pseudo-header is among the trailers' : []),
  );
  if (declared !== size) notes.unshift(`content-length says ${declared}, and ${size} bytes came`);
  return notes.slice(0, MOST_NOTES);
}

/** The origins that a connection's requests name. Most name the same one. */
export class Origins {
  readonly #tunnel: Origin;
  #authority = '';
  #origin: Origin;

  constructor(tunnel: Origin) {
    this.#tunnel = this.#origin = tunnel;
  }

  named(authority = ''): Origin {
    if (authority === this.#authority) return this.#origin;
    const { scheme } = this.#tunnel;
    const address = parseAuthority(authority, defaultPort(scheme));
    this.#authority = authority;
    this.#origin = address ? { scheme, host: address.host, port: address.port } : this.#tunnel;
    return this.#origin;
  }
}

/** `:authority` is shown as a `host` field, so that plugins and filters work alike on both versions. */
export function toRequest(block: Block, stream: number, origins: Origins, transfer: Transfer): Request {
  const { head, pseudo, fields } = block;
  const host = valueIn(fields, 'host');
  const authority = pseudo.find(({ key }) => key === ':authority');
  const method = valueIn(pseudo, ':method') ?? '';
  const target = valueIn(pseudo, ':path') ?? (method === 'CONNECT' ? authority?.value : undefined) ?? '';
  if (host === undefined && authority) {
    const { value, oddity, neverIndexed } = authority;
    fields.unshift({ name: 'host', key: 'host', value, line: undefined, oddity, neverIndexed });
  }
  const odd = !fitsRequestLine(method, target);
  if (method === '') block.fault = 'it has no :method';
  else if (odd) note(block, `its method and path are ${quoteWire(`${method} ${target}`)}`);
  return new Request({
    method,
    origin: origins.named(authority?.value ?? host),
    target,
    httpVersion: '2.0',
    fields,
    transfer,
    raw: undefined,
    odd,
    http2: {
      stream,
      head,
      shown: fields,
      pseudo,
      sentHost: host !== undefined,
      protocol: valueIn(pseudo, ':protocol'),
    },
  });
}

/** 0 if it has none that HTTP/2 allows. */
export function statusOf({ pseudo }: Block): number {
  const status = valueIn(pseudo, ':status') ?? '';
  return /^[1-9]\d\d$/.test(status) && status !== '101' ? Number(status) : 0;
}

export function toResponse(
  { head, fields }: Block,
  status: number,
  bodiless: boolean,
  transfer: Transfer,
): Response {
  const http2 = { block: head.fields, bodiless };
  return new Response({ protocol: 'HTTP/2', status, reason: '', fields, transfer, raw: undefined, http2 });
}
