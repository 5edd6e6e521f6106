// Turns requests and responses, from either version, into header blocks. An unedited one is the block that came.
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import { type Field, field, Headers, isToken } from '../head/headers.js';
import { hostField } from '../head/url.js';
import { isConnectionField, valueIn } from './fields.js';

export function requestBlock(request: Request): readonly Field[] {
  const { http2 } = request.received;
  if (http2?.shown === request.headers.fields && !request.edited) return http2.head.fields;
  const fields = fitted(withTrueLength(request));
  return [...pseudoOf(request), ...(http2?.sentHost ? fields : fields.filter(({ key }) => key !== 'host'))];
}

function pseudoOf(request: Request): Field[] {
  const { http2, fields: received } = request.received;
  const host = valueIn(request.headers.fields, 'host');
  if (!http2 && request.method === 'CONNECT')
    return [field(':method', 'CONNECT'), field(':authority', request.target)];
  const sameHost = http2 && host === valueIn(received, 'host');
  const values: Record<string, string> = {
    ':method': request.method,
    ':authority':
      (sameHost ? valueIn(http2.pseudo, ':authority') : undefined) ?? host ?? hostField(request.origin),
    ':scheme': (http2 && !request.redirected && valueIn(http2.pseudo, ':scheme')) || request.origin.scheme,
    ':path': request.target,
  };
  if (!http2) return Object.entries(values).map(([name, value]) => field(name, value));
  // Their order tells clients apart, so it is kept.
  return http2.pseudo.map((each) => ({ ...each, value: values[each.key] ?? each.value }));
}

export function responseBlock(response: Response, bodiless: boolean): readonly Field[] {
  const { status, received } = response;
  if (received.http2 && !response.edited) return received.http2.block;
  const mayHaveLength = status >= 200 && status !== 204 && status !== 205;
  const { fields } = response.headers;
  const kept = !bodiless
    ? withTrueLength(response)
    : fields.filter(({ key, value }) => mayHaveLength || key !== 'content-length' || value === '0');
  return [field(':status', String(status)), ...fitted(kept)];
}

/** For an answer that opens a tunnel or a WebSocket. An HTTP/1 origin's 101 is a 200 here (RFC 8441 §5). */
export function acceptanceBlock(response: Response): readonly Field[] {
  if (response.status !== 101) return responseBlock(response, true);
  const fields = fitted(response.headers.fields).filter(({ key }) => key !== 'sec-websocket-accept');
  return [field(':status', '200'), ...fields];
}

export function trailerBlock(trailers: Headers | undefined): readonly Field[] | undefined {
  return trailers && fitted(trailers.fields);
}

/** A wrong length would get the stream reset. */
function withTrueLength({ headers, body, received }: Request | Response): readonly Field[] {
  const declared = headers.getAll('content-length');
  const { framing } = body.transfer;
  const asReceived = body.transfer === received.transfer && !received.raw;
  const length =
    typeof framing === 'number' ? String(framing) : asReceived && valueIn(received.fields, 'content-length');
  if (declared.length === 0 || (declared.length === 1 && declared[0] === length)) return headers.fields;
  const mended = new Headers(headers.fields);
  if (length) mended.set('content-length', length);
  else mended.delete('content-length');
  return mended.fields;
}

/** Makes fields from HTTP/1 and from plugins valid. An odd one from an HTTP/2 peer stays as it is. */
function fitted(fields: readonly Field[]): Field[] {
  const hopByHop = new Headers(fields.filter(({ key, oddity }) => key === 'connection' && !oddity)).tokens(
    'connection',
  );
  const block: Field[] = [];
  for (const each of fields) {
    const { name, key, value, line, oddity } = each;
    const ofConnection = key === 'http2-settings' || (key !== 'te' && hopByHop.includes(key));
    if (oddity || name[0] === ':') block.push(each);
    else if (ofConnection || isConnectionField(key, value)) continue;
    else if (line === undefined && name === key) block.push(each);
    else if (isToken(key)) block.push(field(key, value.replace(/[\r\0]/g, ' ')));
  }
  return block;
}
