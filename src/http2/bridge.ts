// Joins a client's connection to its tunnel's origin, for all that the two say outside of messages.
import { quoteWire } from '../head/wire-text.js';
import type { Connection } from './codec/connection.js';
import {
  describeGoaway,
  FLAG,
  FRAME,
  type Frame,
  type Goaway,
  isGraceful,
  type Priority,
  priorityText,
  readGoaway,
  readId,
  readPriority,
  uint32,
} from './codec/frames.js';
import { calm } from './codec/guards.js';
import { DEFAULT_FRAME_SIZE, readSettings, SETTING, type Setting } from './codec/settings.js';
import type { Stream } from './codec/stream.js';

/** The origin's side, as the bridge needs it. */
export interface BridgedOrigin {
  readonly connection: Connection;
  /** Passes on the client's GOAWAY, behind the requests that came before it. */
  leave(goaway: Goaway): void;
}

interface BridgeHooks {
  /** Has the client make a new connection, and closes this one once it is idle. */
  retire(): void;
  /** The origin ended the connection with this error, and no flow was there to show it. */
  dismissed(goaway: string): void;
}

/** How long our preface waits for the origin's, and how long a client has to act on a GOAWAY by itself. */
const PATIENCE_MS = 1000;
/** Each entry of a table costs us more than the peer that fills it. */
const MOST_TABLE_BYTES = 1024 * 1024;
/** Frames that are kept for a connection or stream that is yet to open, and pings that wait for their answer. */
const MOST = { kept: 64, pings: 1000 };

export class Bridge {
  readonly #client: Connection;
  readonly #streamLimit: number;
  readonly #hooks: BridgeHooks;
  #origin: BridgedOrigin | undefined;
  /** What the client sent before its first request, which each connection to the origin opens with. */
  readonly #opening: Frame[] = [];
  /** What came for a stream before its request went on. */
  readonly #early = new WeakMap<Stream, Frame[]>();
  /** By sender, the pings that the other side has yet to answer. */
  #pings = { client: [] as string[], origin: [] as string[] };
  /** Set while the first connection to the origin is expected. */
  #waiting: NodeJS.Timeout | undefined;
  /** Whether the streams so far had the same ids on both sides. */
  #sameIds = true;

  constructor(client: Connection, streamLimit: number, hooks: BridgeHooks) {
    this.#client = client;
    this.#streamLimit = streamLimit;
    this.#hooks = hooks;
    this.#waiting = setTimeout(() => this.standAlone(), PATIENCE_MS).unref();
  }

  /** There is no origin to speak for, at least for now. */
  standAlone(): void {
    clearTimeout(this.#waiting);
    this.#waiting = undefined;
    this.#client.start();
    if (this.#origin) return;
    for (const ping of this.#pings.client.splice(0)) this.#client.sendFrame(FRAME.PING, FLAG.ACK, 0, ping);
  }

  attach(origin: BridgedOrigin): void {
    const { connection } = origin;
    for (const ping of this.#pings.origin.splice(0))
      this.#origin?.connection.sendFrame(FRAME.PING, FLAG.ACK, 0, ping);
    this.#origin = origin;
    this.#sameIds = true;
    if (this.#client.greeted) connection.announce(bounded(this.#client.streams.peerSettings.list));
    for (const frame of this.#opening) this.#pass(frame, this.#client, connection);
    for (const ping of this.#pings.client) connection.sendFrame(FRAME.PING, 0, 0, ping);
  }

  detach(origin: BridgedOrigin): void {
    if (origin !== this.#origin) return;
    this.#origin = undefined;
    this.#pings.origin = [];
    this.standAlone();
    if (isGraceful(origin.connection.goaway)) setTimeout(this.#hooks.retire, PATIENCE_MS).unref();
  }

  /** The client's stream of this id goes on as `twin`. */
  join(id: number, twin: Stream): void {
    const stream = this.#client.streams.open.get(id);
    this.#sameIds &&= twin.id === id;
    if (!stream || !this.#origin) return;
    stream.twin = twin;
    twin.twin = stream;
    for (const frame of this.#early.get(stream) ?? [])
      this.#pass(frame, this.#client, this.#origin.connection);
  }

  /** A client's priority, in the ids of the origin's connection. */
  translate(priority: Priority): Priority {
    const { dependency } = priority;
    return dependency === 0
      ? priority
      : { ...priority, dependency: this.#twinId(this.#client, dependency) ?? 0 };
  }

  fromClient(frame: Frame): void {
    const origin = this.#origin;
    if (frame.type === FRAME.PING) this.#onPing(frame, 'client', this.#client, origin?.connection);
    else if (frame.type === FRAME.SETTINGS) origin?.connection.announce(bounded(readSettings(frame.payload)));
    else if (frame.type === FRAME.GOAWAY) origin?.leave(readGoaway(frame.payload));
    else if (!this.#keep(frame) && origin) this.#pass(frame, this.#client, origin.connection);
  }

  fromOrigin(origin: BridgedOrigin, frame: Frame): void {
    const { connection } = origin;
    if (origin !== this.#origin) answerPing(connection, frame);
    else if (frame.type === FRAME.PING) this.#onPing(frame, 'origin', connection, this.#client);
    else if (frame.type === FRAME.SETTINGS)
      this.#client.announce(this.#forClient(readSettings(frame.payload)));
    else if (frame.type === FRAME.GOAWAY) this.#onOriginGoaway(readGoaway(frame.payload), connection);
    else this.#pass(frame, connection, this.#client);
  }

  #onPing(frame: Frame, side: 'client' | 'origin', from: Connection, to: Connection | undefined): void {
    const ping = frame.payload.toString('latin1');
    if (frame.flags & FLAG.ACK) {
      const asked = this.#pings[side === 'client' ? 'origin' : 'client'];
      if (asked.includes(ping))
        to?.sendFrame(FRAME.PING, FLAG.ACK, 0, asked.splice(asked.indexOf(ping), 1).join(''));
    } else if (!to && !this.#waiting) {
      answerPing(from, frame);
    } else {
      if (this.#pings[side].push(ping) > MOST.pings)
        throw calm(`${MOST.pings} pings before ${quoteWire(ping)} have no answer yet`);
      to?.sendFrame(FRAME.PING, 0, 0, ping);
    }
  }

  #onOriginGoaway(goaway: Goaway, origin: Connection): void {
    const graceful = isGraceful(goaway);
    // What the origin left out is sent again on a new connection, and so are requests that are still on their way to us.
    this.#client.goAway(goaway.code, goaway.text, !graceful);
    if (graceful) return;
    if (origin.streams.open.size === 0) this.#hooks.dismissed(describeGoaway(goaway));
    this.#hooks.retire();
  }

  #forClient(settings: Setting[]): Setting[] {
    const { started, ownSettings } = this.#client;
    const limit = SETTING.MAX_CONCURRENT_STREAMS;
    const limited =
      started || settings.some(([id]) => id === limit) ? settings : [...settings, [limit, Infinity] as const];
    // A client ends the connection if one of these changes after it was told (RFC 8441 §3, RFC 9218 §2.1).
    const isSettled = ([id]: Setting): boolean =>
      id === SETTING.NO_RFC7540_PRIORITIES ||
      (id === SETTING.ENABLE_CONNECT_PROTOCOL && ownSettings.get(id) === 1);
    return bounded(started ? limited.filter((setting) => !isSettled(setting)) : limited, this.#streamLimit);
  }

  /** Says whether the frame has to wait for its stream's twin. */
  #keep(frame: Frame): boolean {
    const { open, ids } = this.#client.streams;
    const stream = open.get(subjectOf(frame));
    const list = ids.lastOdd < 0 ? this.#opening : stream && !stream.twin && (this.#early.get(stream) ?? []);
    if (!list) return false;
    if (list.length < MOST.kept && frame.length <= 1024)
      list.push({ ...frame, payload: Buffer.from(frame.payload) });
    if (stream) this.#early.set(stream, list);
    return stream !== undefined;
  }

  #pass(frame: Frame, from: Connection, to: Connection): void {
    const { type, flags, payload } = frame;
    if (type === FRAME.WINDOW_UPDATE) {
      to.streams.windows.widen(readId(payload));
      return;
    }
    const id = subjectOf(frame) && this.#twinId(from, subjectOf(frame));
    if (
      id === undefined ||
      to.clogged ||
      payload.length > (to.streams.peerSettings.get(SETTING.MAX_FRAME_SIZE) ?? DEFAULT_FRAME_SIZE)
    )
      return;
    let text = payload.toString('latin1');
    if (frame.id === 0 && id > 0) text = uint32(id) + text.slice(4);
    if (type === FRAME.PRIORITY && from === this.#client) {
      const priority = this.translate(readPriority(payload));
      text = priorityText(priority.dependency === id ? { ...priority, dependency: 0 } : priority);
    }
    const twin = frame.id === 0 ? undefined : to.streams.open.get(id);
    if (twin?.heads) twin.sendFrame(type, flags, text);
    else to.sendFrame(type, flags, frame.id && id, text);
  }

  /** A stream that is not open, such as one that only groups priorities, keeps its id if the others do. */
  #twinId(from: Connection, id: number): number | undefined {
    return from.streams.open.get(id)?.twin?.id ?? (this.#sameIds ? id : undefined);
  }
}

/** For a connection that no other side answers for. */
export function answerPing(connection: Connection, { type, flags, payload }: Frame): void {
  if (type === FRAME.PING && (flags & FLAG.ACK) === 0)
    connection.sendFrame(FRAME.PING, FLAG.ACK, 0, payload.toString('latin1'));
}

/** The settings as far as we can hold to them. */
export function bounded(settings: readonly Setting[], streams = Infinity): Setting[] {
  const most: Record<number, number> = {
    [SETTING.HEADER_TABLE_SIZE]: MOST_TABLE_BYTES,
    [SETTING.MAX_CONCURRENT_STREAMS]: streams,
  };
  return settings.map(([id, value]) => [id, Math.min(value, most[id] ?? value)]);
}

/** The stream that a frame is about. */
function subjectOf({ type, id, payload }: Frame): number {
  return type === FRAME.PRIORITY_UPDATE && id === 0 && payload.length >= 4 ? readId(payload) : id;
}
