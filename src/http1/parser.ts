import { formatSize } from '../base/limits.js';
import type { Framing } from '../body/transfer/transfer.js';
import type { Field } from '../head/headers.js';
import { ByteQueue } from '../net/byte-queue.js';
import { ChunkedDecoder, type HeadLimits } from './chunked.js';
import { findBlankLine } from './fields.js';
import { type Grammar, type Head, parseHead } from './head.js';
import { malformed, WireError } from './wire-error.js';

interface ParserEvents<Line> {
  /** Answers with the framing of the body that follows, or throws a WireError. */
  head(head: Head<Line>): Framing;
  /** `wire` is `data` as it came, with any chunk framing. */
  body(data: Buffer, wire: Buffer): void;
  /** The parser stops here until `next` is called. */
  end(trailers: Field[]): void;
  /** The parser stops here for good. */
  error(error: WireError): void;
}

/** Reads HTTP/1 messages from bytes, however they are split. It does no I/O. */
export class Parser<Line> {
  state: 'head' | 'body' | 'stopped' = 'head';
  readonly #grammar: Grammar<Line>;
  readonly #limits: HeadLimits;
  readonly #events: ParserEvents<Line>;
  readonly #queue = new ByteQueue();
  /** How much of an unfinished head has been searched already. */
  #searched = 0;
  #body: number | ChunkedDecoder = 0;
  #earlier: readonly Field[] = [];
  #running = false;

  constructor(grammar: Grammar<Line>, limits: HeadLimits, events: ParserEvents<Line>) {
    this.#grammar = grammar;
    this.#limits = limits;
    this.#events = events;
  }

  /** The bytes that were fed and not yet parsed. */
  get pending(): Buffer {
    return this.#queue.bytes;
  }

  feed(chunk: Buffer): void {
    this.#queue.append(chunk);
    this.#run();
  }

  /** Goes on to the next message. */
  next(): void {
    this.state = 'head';
    this.#run();
  }

  /** Stops for good, and gives back the bytes that were not parsed. */
  stop(): Buffer {
    this.state = 'stopped';
    return this.#queue.take();
  }

  #run(): void {
    if (this.#running) return;
    this.#running = true;
    try {
      while (this.state !== 'stopped' && this.#queue.length > 0) {
        if (!(this.state === 'head' ? this.#readHead() : this.#readBody())) break;
      }
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      this.stop();
      this.#events.error(error);
    } finally {
      this.#running = false;
    }
  }

  #readHead(): boolean {
    const { bytes } = this.#queue;
    // RFC 9112 §2.2: empty lines between messages are ignored.
    if (bytes[0] === 0x0d || bytes[0] === 0x0a) return this.#queue.take(1).length > 0;
    const end = findBlankLine(bytes, Math.max(0, this.#searched - 2));
    if (end < 0) this.#checkStart(bytes);
    if ((end < 0 ? bytes.length : end) > this.#limits.headBytes) {
      throw new WireError('too-large', `a head of more than ${formatSize(this.#limits.headBytes)}`);
    }
    this.#searched = end < 0 ? bytes.length : 0;
    if (end < 0) return false;
    const head = parseHead(this.#queue.take(end), this.#grammar, this.#limits.headFields, this.#earlier);
    this.#earlier = head.notes.length === 0 ? head.fields : [];
    this.state = 'body';
    const framing = this.#events.head(head);
    if (framing === 'chunked') this.#body = new ChunkedDecoder(this.#grammar.strictness, this.#limits);
    else this.#body = framing === 'open' ? Number.POSITIVE_INFINITY : framing;
    if (framing === 0) this.#end([]);
    return true;
  }

  /** Refuses what can never become a head, rather than wait for an empty line that will not come. */
  #checkStart(bytes: Buffer): void {
    const newline = bytes.indexOf(0x0a);
    if (newline >= this.#searched) this.#grammar.parseLine(bytes.toString('latin1', 0, newline));
    if (newline < 0 && !this.#grammar.couldStart(bytes.toString('latin1', 0, 8))) {
      throw malformed('not HTTP', bytes.toString('latin1', 0, 100));
    }
  }

  #readBody(): boolean {
    if (typeof this.#body === 'number') {
      const data = this.#queue.take(this.#body);
      this.#body -= data.length;
      this.#events.body(data, data);
      if (this.#body === 0) this.#end([]);
      return true;
    }
    const { used, data, trailers, error } = this.#body.decode(this.#queue.bytes);
    if (used > 0) this.#events.body(data, this.#queue.take(used));
    if (error) throw error;
    if (trailers) this.#end(trailers);
    return trailers !== undefined;
  }

  #end(trailers: Field[]): void {
    // An event handler may have stopped the parser.
    if (this.state !== 'body') return;
    this.state = 'stopped';
    this.#events.end(trailers);
  }
}
