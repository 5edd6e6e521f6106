import { amountOf, isMembers, listOf, type Members, membersOf, textOf } from '../../base/lenient-json.js';
import { isBodiless } from '../../flow/http/response.js';
import { parseAuthority } from '../../head/authority.js';
import { field, Headers, isToken } from '../../head/headers.js';
import { type Origin, splitUrl } from '../../head/url.js';
import { percentEncode, quoteWire, toWire } from '../../head/wire-text.js';
import { type Bodies, requestBody, responseBody } from './read-body.js';
import type { RequestRecord, ResponseRecord } from './restore.js';

/** Why an entry cannot become a flow. */
export class BadEntry extends Error {}

export function readRequest(request: Members, notes: string[], bodies: Bodies): RequestRecord {
  const method = textOf(request.method).trim() || 'GET';
  if (!isToken(method)) throw new BadEntry('the method is not valid');
  const headers = headersOf(request.headers, notes);
  const place = placeOf(method, textOf(request.url).trim(), headers);
  const body = requestBody(request, headers, bodies);
  const upload = /^\s*multipart\//i.test(headers.get('content-type') ?? '');
  if (upload && body.size < Number(headers.get('content-length'))) {
    notes.push('the HAR holds less of the upload than was sent');
  }
  const httpVersion = versionOf(request.httpVersion);
  return { method, ...place, httpVersion, fields: pairsOf(headers), body };
}

/** Gives nothing for status 0, which is how a HAR says that no response came. */
export function readResponse(
  response: Members,
  method: string,
  notes: string[],
  bodies: Bodies,
): ResponseRecord | undefined {
  const status = Math.trunc(amountOf(response.status) ?? 0);
  if (status < 100 || status > 999) return undefined;
  const headers = headersOf(response.headers, notes);
  const body = responseBody(response, headers, isBodiless(method, status), bodies);
  // With a size, the body itself shows as cut.
  if (!body.whole && body.size === 0) notes.push('the HAR does not hold the body of the response');
  return {
    protocol: `HTTP/${versionOf(response.httpVersion).replace(/(?<=[23])\.0/, '')}`,
    status,
    reason: oneLine(textOf(response.statusText)),
    fields: pairsOf(headers),
    body,
  };
}

function pairsOf({ fields }: Headers): RequestRecord['fields'] {
  return fields.map(({ name, value }) => [name, value]);
}

function placeOf(method: string, url: string, headers: Headers): { origin: Origin; target: string } {
  if (url === '') throw new BadEntry('there is no URL');
  const absolute = url.startsWith('/') ? `http://${headers.get('host') ?? ''}${url}` : url;
  const parts = splitUrl(toWire(absolute.replace(/#.*/s, '')));
  const tunnel = method === 'CONNECT' && !/^ws/i.test(url) && (parts?.origin ?? parseAuthority(toWire(url)));
  if (tunnel) return { origin: { ...tunnel, scheme: 'tcp' }, target: '' };
  if (parts) return { origin: parts.origin, target: percentEncode(parts.path) };
  const scheme = /^(?!https?:|wss?:)[a-z-]{1,24}:/i.exec(url)?.[0];
  throw new BadEntry(scheme ? `a ${scheme} URL is not HTTP traffic` : 'the URL is not valid');
}

function versionOf(label: unknown): string {
  const text = textOf(label);
  if (/^(?:h|http\/)?3|quic/i.test(text)) return '3.0';
  if (/^(?:h|http\/)?2|spdy/i.test(text)) return '2.0';
  return text.endsWith('1.0') ? '1.0' : '1.1';
}

function headersOf(list: unknown, notes: string[]): Headers {
  const pairs = isMembers(list)
    ? Object.entries(list)
    : listOf(list).map((each) => [membersOf(each)._name ?? membersOf(each).name, membersOf(each).value]);
  const hasHost = pairs.some(([name]) => textOf(name).toLowerCase() === 'host');
  const fields = pairs.flatMap(([label, value]) => {
    // As in live traffic, `:authority` shows as `host`. The other pseudo-headers repeat the entry.
    const name = label === ':authority' && !hasHost ? 'host' : textOf(label).trim();
    if (isToken(name))
      return [value]
        .flat()
        .flatMap((each) => linesOf(name, textOf(each)))
        .map((line) => field(name, oneLine(line)));
    if (!name.startsWith(':'))
      notes.push(`left out a header with the invalid name ${quoteWire(toWire(name))}`);
    return [];
  });
  return new Headers(fields);
}

/** Firefox joins repeated Set-Cookie fields with line feeds. */
function linesOf(name: string, value: string): string[] {
  return /^set-cookie$/i.test(name) ? value.trim().split(/\r?\n/) : [value];
}

/** Wire text that cannot end a line of a head when it is sent again. */
function oneLine(text: string): string {
  return toWire(text.replace(/[\r\n\0]+/g, ' '));
}
