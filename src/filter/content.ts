import { decodeText } from '../body/charsets/decode.js';
import type { Flow } from '../flow/flow.js';
import type { Message, Side } from '../flow/message.js';
import { isAscii } from '../head/wire-text.js';
import { operationsOf } from './operations.js';

interface Readable {
  readonly bytes: Buffer;
  readonly text: string;
}

/** The bodies and messages of a flow, for one run of a filter. Each body is decoded at most once. */
export class Content {
  readonly #flow: Flow;
  readonly #messages: () => Iterable<Message>;
  readonly #bodies: Partial<Record<Side, Readable>> = {};
  #operations: readonly string[] | undefined;

  constructor(flow: Flow, messages: () => Iterable<Message>) {
    this.#flow = flow;
    this.#messages = messages;
  }

  /** The names of the request's GraphQL operations. */
  get operations(): readonly string[] {
    this.#operations ??= operationsOf(this.#flow.request).names;
    return this.#operations;
  }

  /** Whether `regex` is found in what this side sent. */
  has(side: Side, regex: RegExp): boolean {
    const sent = side === 'client' ? this.#flow.request : this.#flow.response;
    if (sent) {
      this.#bodies[side] ??= readable(sent.body.snapshot().bytes, sent.headers.get('content-type'));
      if (isFound(regex, this.#bodies[side])) return true;
    }
    for (const { from, data } of this.#messages()) {
      if (from === side && isFound(regex, readable(data, undefined))) return true;
    }
    return false;
  }
}

function readable(bytes: Buffer, contentType: string | undefined): Readable {
  return { bytes, text: decodeText(bytes, contentType) };
}

/** Binary content has no one charset: it may hold UTF-8 strings, and is searched for bytes such as `\x89PNG`. */
function isFound(regex: RegExp, { bytes, text }: Readable): boolean {
  if (regex.test(text)) return true;
  if (!isAscii(regex.source) && regex.test(bytes.toString('utf8'))) return true;
  return /\\x[89a-f]/i.test(regex.source) && regex.test(bytes.toString('latin1'));
}
