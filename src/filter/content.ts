import { decodeText } from '../body/charsets/decode.js';
import type { Flow } from '../flow/flow.js';
import type { Message, Side } from '../flow/message.js';
import { isAscii } from '../head/wire-text.js';
import type { Pattern } from '../regex/pattern.js';
import type { Conversation } from '../views/protocols/conversation.js';
import { converse, problemOf } from '../views/protocols/index.js';
import type { Verdict } from './evaluate.js';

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
  /** For each regex of `~op`, whether a message's label had it. */
  readonly #labelled = new Map<Pattern, boolean>();
  #conversation: Conversation | undefined;
  /** The labels of the message that is being added. A slow regex has `add` called again for it. */
  #latest: { message: Message; labels: readonly string[] } | undefined;

  constructor(flow: Flow, message?: Message) {
    this.#flow = flow;
    this.#message = message;
  }

  /** With a message, that alone counts. */
  get hasProblem(): boolean {
    return (this.#message ? this.#message.meaning?.()?.problem : problemOf(this.#flow)) != null;
  }

  /** Whether `pattern` is found in the event, topic or method of a message. */
  hasLabel(pattern: Pattern): Verdict {
    const own = (): boolean =>
      (this.#message?.meaning?.()?.labels ?? []).some((label) => pattern.test(label));
    const found = this.#labelled.get(pattern) ?? own();
    this.#labelled.set(pattern, found);
    return found || (this.moreMessages ? undefined : false);
  }

  /** Whether `pattern` is found in what this side sent. */
  has(side: Side, pattern: Pattern): Verdict {
    const found = this.#found[side].get(pattern) ?? this.#search(side, pattern);
    this.#found[side].set(pattern, found);
    return found || (this.moreMessages ? undefined : false);
  }

  /** Searches a stored message for the regexes that have been missed so far. Says whether that found one. */
  add(message: Message): boolean {
    const { from, data } = message;
    const labelled = [...this.#labelled].filter(
      ([pattern, found]) => !found && this.#labelsOf(message).some((label) => pattern.test(label)),
    );
    const missed = [...this.#found[from]].filter(([, found]) => !found);
    const content = missed.length > 0 && readable(data, undefined);
    const hits = missed.filter(([pattern]) => content && isFound(pattern, content));
    for (const [pattern] of hits) this.#found[from].set(pattern, true);
    for (const [pattern] of labelled) this.#labelled.set(pattern, true);
    return hits.length + labelled.length > 0;
  }

  #labelsOf(message: Message): readonly string[] {
    this.#conversation ??= converse(this.#flow);
    if (this.#latest?.message !== message)
      this.#latest = { message, labels: this.#conversation.read(message, 0)?.labels ?? [] };
    return this.#latest.labels;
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
