import type { Flow } from '../flow/flow.js';
import type { Digest } from '../flow/meaning.js';
import { isEventStream } from '../streams/watch.js';
import type { Conversation } from '../views/protocols/conversation.js';
import { converse } from '../views/protocols/index.js';
import type { StoredMessage } from './archive.js';

/** So many are read from the start. They name the protocol, and hold a model's first token. */
export const DIGEST_HEAD = 50;
/** Of the later ones, only those with one of these can report a problem. */
export const SUSPECT_WORDS = ['rror', 'RROR'];

const MAX_READ = 20_000;

/** Finds what a stored flow's messages show, without reading them all. */
export class Digester {
  readonly #conversation: Conversation;

  constructor(flow: Flow) {
    this.#conversation = converse(flow);
  }

  get digest(): Digest {
    return this.#conversation.digest;
  }

  /** Whether to read no further. A feed in which every message says `"error": null` could take minutes. */
  get done(): boolean {
    return this.digest.problem !== undefined || this.digest.count >= MAX_READ;
  }

  add(message: StoredMessage): void {
    const inHead = this.digest.count < DIGEST_HEAD;
    if (!inHead && !SUSPECT_WORDS.some((word) => message.data.includes(word))) return;
    if (!inHead) this.#conversation.skip();
    this.#conversation.read(message, message.at);
  }
}

export function mayHaveDigest({ kind, passthrough, response }: Flow): boolean {
  if (kind !== 'http' || !response) return kind !== 'http' && !passthrough;
  return isEventStream(response.headers) || /ndjson/i.test(response.headers.get('content-type') ?? '');
}
