// Reads what a CA sends, none of which is taken on trust.
import type { Ask } from '../served/context.js';

const KINDS: Readonly<Record<string, string>> = {
  badCSR: 'the CA does not accept our certificate request',
  caa: "the domain's CAA records forbid this CA",
  connection: 'the CA could not connect to port 80 of the domain, which must lead to --acme-http-port',
  dns: 'the CA could not look up the domain',
  externalAccountRequired: 'the CA needs an external account binding, which midwire does not support',
  incorrectResponse:
    'the CA got a wrong answer on port 80 of the domain, which must lead to --acme-http-port',
  invalidContact: 'the CA does not accept the address in --acme-email',
  rateLimited: "the CA's rate limit is reached",
  rejectedIdentifier: 'the CA does not issue for this name',
  serverInternal: 'the CA has a fault of its own',
  unauthorized: 'the CA is not satisfied that we may do this',
  userActionRequired: 'the CA wants you to act',
};

/** A problem document (RFC 8555, 6.7), with its message in plain words. */
export class Problem extends Error {
  readonly kind: string;
  readonly retryAfter: string | undefined;
  /** Whether the same request may succeed later. */
  readonly isPassing: boolean;

  constructor(document: unknown, otherwise: string, retryAfter?: string, status = 0) {
    const kind = textAt(document, 'type')?.replace('urn:ietf:params:acme:error:', '') ?? '';
    const parts = [document, ...[memberOf(document, 'subproblems')].flat()];
    const details = [...parts.map((part) => textAt(part, 'detail')), textAt(document, 'instance')];
    const said = details.filter(Boolean).join('; ').replace(/\s+/g, ' ').slice(0, 1000);
    const meaning = Object.hasOwn(KINDS, kind) ? KINDS[kind] : otherwise;
    super(`${meaning}${kind && ` (${kind})`}${said && `. It says: ${said}`}`);
    this.kind = kind;
    this.retryAfter = retryAfter;
    this.isPassing = status >= 500 || status === 429 || kind === 'rateLimited';
  }
}

/** The body as JSON, or else as text. */
export function dataOf({ body }: { body: Buffer }): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return body.toString();
  }
}

export function problemIn(answer: Awaited<ReturnType<Ask>>): Problem {
  return new Problem(
    dataOf(answer),
    `the CA answered with status ${answer.status}`,
    answer.headers['retry-after'],
    answer.status,
  );
}

export function memberOf(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, name) : undefined;
}

export function textAt(value: unknown, name: string): string | undefined {
  const member = memberOf(value, name);
  return typeof member === 'string' ? member : undefined;
}

/** The wait that a Retry-After field asks for, as seconds or as a date. */
export function waitOf(retryAfter: string | undefined, now: number): number | undefined {
  if (/^\d+$/.test(retryAfter ?? '')) return Number(retryAfter) * 1000;
  const date = Date.parse(retryAfter ?? '');
  return Number.isNaN(date) ? undefined : date - now;
}
