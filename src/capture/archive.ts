import type { Filter } from '../filter/filter.js';
import type { Flow } from '../flow/flow.js';
import type { Message } from '../flow/message.js';
import type { Wanted } from './find-text.js';

export interface StoredMessage extends Message {
  /** Grows with time. */
  readonly id: number;
  /** Milliseconds since the epoch. */
  readonly at: number;
}

export interface Query {
  readonly filter?: Filter;
  /** A text that the flows must hold too. */
  readonly wanted?: Wanted;
  readonly newestFirst?: boolean;
}

export type Marks = Pick<Flow, 'marked' | 'comment'>;

export interface Page {
  readonly flows: readonly Flow[];
  /** How much of the archive has been gone through, from 0 to 1. */
  readonly progress: number;
}

/** Recorded traffic, open for reading: a capture or a HAR. */
export interface Archive {
  /** What a reader should know about the file, such as that some of it was not recorded. One line each. */
  readonly warnings: readonly string[];
  /** The flows in order of id, a few at a time. It may leave out those that the query cannot select. */
  pages(query?: Query): Iterable<Page>;
  flow(id: number): Flow | undefined;
  /** The messages of one of its flows, in order. */
  messages(flow: Flow): Iterable<StoredMessage>;
  /** A capture stores them. A HAR is never changed, and has them until it is closed. */
  annotate(id: number, marks: Marks): void;
  close(): void;
}
