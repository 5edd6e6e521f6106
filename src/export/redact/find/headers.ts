import type { Scan } from '../scan.js';
import { findInUrl } from './form.js';
import { findInText } from './index.js';
import { findByShape } from './shapes.js';

const SCHEME = /^(?:Basic|Bearer|Digest|Negotiate|NTLM|Token) +/i;
const COOKIES = {
  cookie: /[^;\s][^;]*/g,
  // Some tools join cookies with commas, which dates hold too.
  'set-cookie': /^[^;]+|(?<=, ?)[^\s;,=]+=[^;]*/g,
};

/** The scan's text is the header's value. */
export function findInHeader(scan: Scan, name: string): void {
  const key = name.toLowerCase();
  const { text } = scan;
  if (key === 'cookie' || key === 'set-cookie') findInCookies(scan, COOKIES[key]);
  else if (key === 'sec-websocket-protocol') findInProtocols(scan);
  else if (/^(?:referer|(?:content-)?location)$/.test(key)) findInAddress(scan);
  else if (scan.names.isSecretHeader(name))
    scan.add({ start: SCHEME.exec(text)?.[0].length ?? 0, end: text.length }, name);
  else findInText(scan);
}

export function findInAddress(scan: Scan): void {
  findInUrl(scan);
  findByShape(scan);
}

/** Every cookie is hidden, though many hold only a language or a theme. */
function findInCookies(scan: Scan, pairs: RegExp): void {
  for (const { 0: pair, index } of scan.text.matchAll(pairs)) {
    const lead = /^[^=]*=(?!=*$)|^[^=]{0,15}=$/.exec(pair)?.[0] ?? '';
    const name = lead.slice(0, -1);
    const sure = scan.names.roleOf(name) === 'secret' || /sess|sid$/i.test(name);
    const span = { start: index + lead.length, end: index + pair.length };
    scan.add(span, 'cookie', { sure, value: scan.slice(span).replace(/^"(.+)"$/, '$1') });
  }
}

/** Browsers cannot set headers on a WebSocket, so tokens travel as the names of subprotocols. */
function findInProtocols(scan: Scan): void {
  let announced = false;
  for (const { 0: name, index } of scan.text.matchAll(/[^,\s]+/g)) {
    const secret: boolean =
      announced || /(?:bearer|token|key|auth)[.=_-].{8}/i.test(name) || /[^.-]{20}|[\da-f-]{32}/.test(name);
    announced = !secret && scan.names.roleOf(name) === 'secret';
    if (secret) scan.add({ start: index, end: index + name.length }, 'Sec-WebSocket-Protocol');
  }
}
