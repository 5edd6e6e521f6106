// Turns HTTP/2 header blocks into requests and responses.

import type { Framing, Transfer } from '../body/transfer/transfer.js';
import { Request } from '../flow/http/request.js';
import { Response } from '../flow/http/response.js';
import { parseAuthority } from '../head/authority.js';
import { type Field, Headers } from '../head/headers.js';
import { defaultPort, type Origin } from '../head/url.js';

export interface Block {
  pseudo: Field[];
  fields: Field[];
}

/** `raw` is Node's flat list of names and values, in wire text. */
export function readBlock(raw: readonly string[]): Block {
  const block: Block = { pseudo: [], fields: [] };
  for (let at = 0; at < raw.length; at += 2) {
    const name = raw[at] ?? '';
    block[name[0] === ':' ? 'pseudo' : 'fields'].push({
      name,
      key: name,
      value: raw[at + 1] ?? '',
      line: undefined,
    });
  }
  return block;
}

export function valueIn(fields: readonly Field[], key: string): string | undefined {
  return fields.find((each) => each.key === key)?.value;
}

/** Only a message that ended with its head has framing 0, so that the same flag goes out again. */
export function framingOf({ fields }: Block, ended: boolean): Framing {
  if (ended) return 0;
  // Announced trailers need chunks if the message goes on as HTTP/1.
  return (valueIn(fields, 'trailer') === undefined && Number(valueIn(fields, 'content-length'))) || 'open';
}

/** `:authority` is shown as a `host` field, so that plugins and filters work alike on both versions. */
export function toRequest({ pseudo, fields }: Block, tunnel: Origin, transfer: Transfer): Request {
  const host = valueIn(fields, 'host');
  const authority = valueIn(pseudo, ':authority');
  const named = parseAuthority(authority ?? host ?? '', defaultPort(tunnel.scheme));
  const hostIsOurs = host === undefined && authority !== undefined;
  return new Request({
    method: valueIn(pseudo, ':method') ?? '',
    origin: named ? { scheme: tunnel.scheme, host: named.host, port: named.port } : tunnel,
    target: valueIn(pseudo, ':path') ?? '',
    httpVersion: '2.0',
    fields: hostIsOurs
      ? [{ name: 'host', key: 'host', value: authority, line: undefined }, ...fields]
      : fields,
    transfer,
    raw: undefined,
    http2: { pseudo, sentHost: host !== undefined },
  });
}

export function toResponse({ pseudo, fields }: Block, transfer: Transfer): Response {
  const status = Number(valueIn(pseudo, ':status'));
  return new Response({ protocol: 'HTTP/2', status, reason: '', fields, transfer, raw: undefined });
}

export function toTrailers(raw: readonly string[]): Headers {
  return new Headers(readBlock(raw).fields);
}
