// Serves the OCSP and CRL addresses in our leaves. Systems fetch these unasked and without a password,
// so they pass no plugin and are no flows.
import { unescape as unescapeQuery } from 'node:querystring';
import type { Request } from '../../flow/http/request.js';
import { makeResponse } from '../../flow/reply/local-response.js';
import type { ReplyOptions } from '../../flow/reply/options.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';
import { splitUrl } from '../../head/url.js';
import type { ClientEvents, Responder } from '../../net/transport.js';
import type { Ca } from '../../pki/ca/ca.js';
import type { Leaves } from '../../pki/ca/leaves.js';

const MAX_REQUEST_BYTES = 8192;

export class RevocationEndpoint {
  readonly #leaves: Leaves;
  /** With part of the CA's fingerprint, so that it hides no path of a reverse proxy's origin. */
  readonly #base: string;
  readonly #published = new Set<string>();

  constructor({ certificate }: Ca, leaves: Leaves) {
    this.#leaves = leaves;
    this.#base = `/.midwire/${certificate.fingerprint256.replaceAll(':', '').slice(0, 12).toLowerCase()}/`;
  }

  /** The URL to name in leaves for clients that reach us at `authority`. */
  publish(authority: string): string {
    this.#published.add(authority);
    return `http://${authority}${this.#base}`;
  }

  /** Whether leaves have named this address. */
  isAt(address: Address): boolean {
    return this.#published.has(formatAuthority(address));
  }

  /** Whether a request that reached our port at `local` is for us. Its target may be in either form. */
  takes(target: string, local: Address): boolean {
    if (!target.includes(this.#base)) return false;
    const url = splitUrl(target);
    return (url?.path ?? target).startsWith(this.#base) && (!url || url.origin.port === local.port);
  }

  serve(request: Request, responder: Responder, local: Address): ClientEvents {
    const path = splitUrl(request.target)?.path ?? request.target;
    return answerUnseen(request, responder, (body) => this.#answer(path, body, local));
  }

  #answer(path: string, body: Buffer, local: Address): ReplyOptions {
    const { responder } = this.#leaves;
    const rest = path.slice(this.#base.length);
    if (rest === 'crl' && responder.hasCrl) {
      const url = `${this.publish(formatAuthority(local))}crl`;
      return { headers: { 'Content-Type': 'application/pkix-crl' }, body: responder.crl(url) };
    }
    if (!/^ocsp(\/|$)/.test(rest)) return { status: 404, body: 'midwire serves only crl and ocsp here.\n' };
    const asked = body.length > 0 ? body : Buffer.from(unescapeQuery(rest.replace(/^ocsp\/*/, '')), 'base64');
    return { headers: { 'Content-Type': 'application/ocsp-response' }, body: responder.answer(asked) };
  }
}

/** Answers a request that is no flow, and passes no plugin. */
export function answerUnseen(
  request: Request,
  responder: Responder,
  answer: (body: Buffer) => ReplyOptions,
): ClientEvents {
  const ignore = (): void => {};
  let body = Buffer.alloc(0);
  request.received.transfer.pipe({
    write: ({ data }) => {
      if (body.length < MAX_REQUEST_BYTES) body = Buffer.concat([body, data]).subarray(0, MAX_REQUEST_BYTES);
      return true;
    },
    // Later, so that the connection has finished with the request before it is answered.
    end: () => queueMicrotask(() => responder.send(makeResponse(answer(body)), ignore)),
    abort: ignore,
  });
  return { clientEnded: ignore, clientFailed: () => false };
}
