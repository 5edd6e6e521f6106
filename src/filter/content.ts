import { decodeText } from '../body/charsets/decode.js';
import type { Flow } from '../flow/flow.js';
import type { Message, Side } from '../flow/message.js';
import { isAscii } from '../head/wire-text.js';
import type { Pattern } from '../regex/pattern.js';
import type { Verdict } from './evaluate.js';
import { operationsOf } from './operations.js';

interface Readable {
  readonly bytes: Buffer;
  readonly text: string;
}

/** The bodies and messages of a flow, for one decision of a filter. Each body is decoded at most once. */
export class Content {
  /** Whether there may be messages that have not been added yet. */
  moreMessages = false;
  readonly #flow: Flow;
  readonly #message: Message | undefined;
  readonly #bodies: Partial<Record<Side, Readable>> = {};
  /** What is known of each regex, for each side: that it was found, or that the body lacks it. */
  readonly #found = { client: new Map<Pattern, boolean>(), server: new Map<Pattern, boolean>() };
  #operations: readonly string[] | undefined;

  constructor(flow: Flow, message?: Message) {
    this.#flow = flow;
    this.#message = message;
  }

  /** The names of the request's GraphQL operations. */
  get operations(): readonly string[] {
    this.#operations ??= operationsOf(this.#flow.request).names;
    return this.#operations;
  }

  /** Whether `pattern` is found in what this side sent. */
  has(side: Side, pattern: Pattern): Verdict {
    const found = this.#found[side].get(pattern) ?? this.#search(side, pattern);
    this.#found[side].set(pattern, found);
    return found || (this.moreMessages ? undefined : false);
  }

  /** Searches a stored message for the regexes that `has` has missed. Says whether that found one. */
  add({ from, data }: Message): boolean {
    const missed = [...this.#found[from]].filter(([, found]) => !found);
    const content = missed.length > 0 && readable(data, undefined);
    const hits = missed.filter(([pattern]) => content && isFound(pattern, content));
    for (const [pattern] of hits) this.#found[from].set(pattern, true);
    return hits.length > 0;
  }

  #search(side: Side, pattern: Pattern): boolean {
    const sent = side === 'client' ? this.#flow.request : this.#flow.response;
    if (sent) {
      this.#bodies[side] ??= readable(sent.body.snapshot().bytes, sent.headers.get('content-type'));
      if (isFound(pattern, this.#bodies[side])) return true;
    }
    return this.#message?.from === side && isFound(pattern, readable(this.#message.data, undefined));
  }
}

function readable(bytes: Buffer, contentType: string | undefined): Readable {
  return { bytes, text: decodeText(bytes, contentType) };
}

/** Binary content has no one charset: it may hold UTF-8 strings, and is searched for bytes such as `\x89PNG`. */
function isFound(pattern: Pattern, { bytes, text }: Readable): boolean {
  if (pattern.test(text)) return true;
  if (!isAscii(pattern.source) && pattern.test(bytes.toString('utf8'))) return true;
  return /\\x[89a-f]/i.test(pattern.source) && pattern.test(bytes.toString('latin1'));
}
