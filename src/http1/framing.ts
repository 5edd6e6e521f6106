// RFC 9112 §6.3: where a message's body ends, and §9.3: whether its connection goes on.

import type { Framing } from '../body/transfer/transfer.js';
import type { Headers } from '../head/headers.js';
import { toWire } from '../head/wire-text.js';
import { malformed, type WireError } from './wire-error.js';

export function requestFraming(headers: Headers, httpVersion: string): Framing {
  if (!headers.has('transfer-encoding')) return declaredLength(headers) ?? 0;
  const refuse = (cause: string): WireError => refuseField(cause, headers, 'Transfer-Encoding');
  if (headers.has('content-length')) throw refuse('both Content-Length and Transfer-Encoding');
  if (httpVersion === '1.0') throw refuse('Transfer-Encoding in HTTP/1.0');
  const codings = headers.tokens('transfer-encoding');
  if (codings.length === 0 || codings.indexOf('chunked') !== codings.length - 1) {
    throw refuse('a Transfer-Encoding that does not end in one "chunked"');
  }
  // tokens() trims more kinds of space than a server might.
  if (/[^\t -~]/.test(headers.getAll('transfer-encoding').join()))
    throw refuse('an invalid Transfer-Encoding');
  return 'chunked';
}

/** For a response that can have a body. */
export function responseFraming(headers: Headers): Framing {
  const codings = headers.tokens('transfer-encoding');
  if (codings.at(-1) === 'chunked') return 'chunked';
  // "identity" is obsolete, but old servers still send it beside a length.
  return codings.some((name) => name !== 'identity') ? 'open' : (declaredLength(headers) ?? 'open');
}

function declaredLength(headers: Headers): number | undefined {
  const lines = headers.getAll('content-length');
  if (lines.length === 0) return undefined;
  if (lines.length === 1 && /^\d{1,15}$/.test(lines[0] ?? '')) return Number(lines[0]);
  const values = lines.join().split(',');
  if (!values.every((value) => /^[ \t]*0*\d{1,15}[ \t]*$/.test(value))) {
    throw refuseField('an invalid Content-Length', headers, 'Content-Length');
  }
  if (values.some((value) => Number(value) !== Number(values[0]))) {
    throw refuseField('two different Content-Length values', headers, 'Content-Length');
  }
  return Number(values[0]);
}

export function refuseField(cause: string, headers: Headers, name: string): WireError {
  return malformed(cause, toWire(`${name}: ${headers.getAll(name).join(', ')}`));
}

/** Whether a message lets its connection carry another. `version` ends in the version number. */
export function isPersistent(version: string, headers: Headers): boolean {
  const options = headers.tokens('connection');
  return !options.includes('close') && (version.endsWith('1.1') || options.includes('keep-alive'));
}
