// What traffic means in the protocol that it carries. views/protocols works that out.

/** One unit of a protocol. A message may hold several, or only a part of one. */
export interface Packet {
  /** Its event, topic or method. */
  readonly label?: string;
  readonly problem?: string;
  /** Makes the JSON text that shows it. */
  readonly json?: () => string;
  /** Makes the little that is worth a place beside its label, where that is less. */
  readonly gist?: () => string;
  /** Whether it only keeps the connection alive. */
  readonly heartbeat?: boolean;
  /** Whether it holds a part of a language model's answer. */
  readonly token?: boolean;
  /** The id that its replies will name, and the id that it names as a reply. */
  readonly asks?: string;
  readonly answers?: string;
}

export interface Meaning {
  readonly protocol: string;
  /** Those that end in this message. */
  readonly packets: readonly Packet[];
  readonly labels: readonly string[];
  readonly problem?: string;
  readonly heartbeat?: boolean;
  /** The message that it answers, if that has an id, and the milliseconds since. */
  readonly replyTo?: { readonly id: number | undefined; readonly ms: number };
  readonly note?: string;
}

/** What a flow's messages have shown so far. */
export interface Digest {
  count: number;
  problem?: string;
  /** Milliseconds since the epoch. */
  firstTokenAt?: number;
}
