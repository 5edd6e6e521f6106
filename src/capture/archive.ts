import type { Filter } from '../filter/filter.js';
import type { Flow } from '../flow/flow.js';
import type { Message } from '../flow/message.js';

export interface StoredMessage extends Message {
  /** Milliseconds since the epoch. */
  readonly at: number;
}

export interface Page {
  readonly flows: readonly Flow[];
  /** How much of the archive has been gone through, from 0 to 1. */
  readonly progress: number;
}

/** Recorded traffic, open for reading: a capture or a HAR. */
export interface Archive {
  /** What a reader should know about the file, such as that some of it was not recorded. One line each. */
  readonly warnings: readonly string[];
  /** The flows in order of id, a few at a time. It may leave out those that `filter` cannot match. */
  pages(filter?: Filter): Iterable<Page>;
  flow(id: number): Flow | undefined;
  /** The messages of one of its flows, in order. */
  messages(flow: Flow): Iterable<StoredMessage>;
  close(): void;
}
