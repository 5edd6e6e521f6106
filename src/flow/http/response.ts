import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Transfer } from '../../body/transfer/transfer.js';
import { checkedLine, type Field } from '../../head/headers.js';
import { fromWire } from '../../head/wire-text.js';
import type * as api from '../types.js';
import { HttpMessage } from './http-message.js';

/** A response as it arrived. Its strings are wire text. */
interface ResponseInit {
  /** `HTTP/1.1`, `HTTP/2`, `ICY` and the like, or `local` if no origin sent it. */
  readonly protocol: string;
  readonly status: number;
  readonly reason: string;
  readonly fields: readonly Field[];
  readonly transfer: Transfer;
  /** The HTTP/1 head, byte for byte. */
  readonly raw: Buffer | undefined;
  /** The HTTP/2 header block as it came, and whether it answers a request that can have no body in return. */
  readonly http2?: { readonly block: readonly Field[]; readonly bodiless: boolean };
  /** For a 101 that no origin sent: the stream that takes the place of the origin's connection. */
  readonly standIn?: Duplex;
}

export class Response extends HttpMessage implements api.Response {
  readonly received: ResponseInit;
  /** The reason in wire text. */
  wireReason: string;
  /** Whether it is to allow the page that asked, which is known only once a hook returns it. */
  cors = false;
  #status: number;
  #lineEdits = 0;

  constructor(init: ResponseInit) {
    super(init.fields, init.transfer);
    this.received = init;
    this.#status = init.status;
    this.wireReason = init.reason;
  }

  get status(): number {
    return this.#status;
  }

  set status(status: number) {
    if (status === this.#status) return;
    if (!Number.isInteger(status) || status < 200 || status > 999) {
      throw new TypeError(`A status must be a whole number from 200 to 999, not ${JSON.stringify(status)}`);
    }
    this.#status = status;
    this.wireReason = STATUS_CODES[status] ?? '';
    this.#lineEdits++;
  }

  get reason(): string {
    return fromWire(this.wireReason);
  }

  set reason(reason: string) {
    if (reason === this.reason) return;
    this.wireReason = checkedLine('A reason', reason);
    this.#lineEdits++;
  }

  /** The head as it arrived, unless it was edited since. */
  get raw(): Buffer | undefined {
    return this.#lineEdits === 0 && this.headers.fields === this.received.fields
      ? this.received.raw
      : undefined;
  }

  get edited(): boolean {
    const { fields, transfer } = this.received;
    return this.#lineEdits > 0 || this.headers.fields !== fields || this.body.transfer !== transfer;
  }

  /** Values of which at least one differs after any edit. */
  get revision(): unknown[] {
    return [this.#lineEdits, this.headers.fields, this.body.transfer];
  }

  /** One that can be edited without touching this one. The two share the body's bytes. */
  copy(): Response {
    const { status, wireReason: reason, headers, body } = this;
    return new Response({
      protocol: 'local',
      status,
      reason,
      fields: headers.fields,
      transfer: body.transfer,
      raw: undefined,
      standIn: this.received.standIn,
    });
  }

  toJSON(): object {
    return { status: this.status, reason: this.reason, headers: this.headers };
  }
}

/** RFC 9110 §6.4.1: these responses have no content, whatever their head says. */
export function isBodiless(method: string, status: number): boolean {
  if (status < 200 || status === 204 || status === 304) return true;
  return method === 'HEAD' || (method === 'CONNECT' && status < 300);
}
