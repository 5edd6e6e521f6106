import type { StoredMessage } from '../../capture/archive.js';
import type { Flow } from '../../flow/flow.js';
import type { Message, Side } from '../../flow/message.js';
import type { Conversation } from '../../views/protocols/conversation.js';
import { converse } from '../../views/protocols/index.js';
import { fitsBody } from '../hidden.js';
import { looseBody } from '../match.js';
import { DIALECTS, type Dialect, type IdPlace } from './dialects.js';

/** A message, or one packet of it. Its text has one character a byte. */
export interface Step {
  readonly from: Side;
  readonly type: Message['type'];
  readonly text: string;
  readonly heartbeat: boolean;
}

interface Stage {
  send(step: Step): void;
  /** The client has sent something that was not recorded. `due` is what the server is waiting for. */
  surprise(sent: Step, due: Step | undefined): void;
}

/** Plays the server's part of a recorded WebSocket, without I/O. */
export class Script {
  readonly #stage: Stage;
  readonly #steps: Step[] = [];
  /** The client's steps that it has yet to send, with what is compared of each. */
  readonly #expected = new Map<Step, string>();
  /** The server's answer to each kind of heartbeat, which a client sends by its own clock. */
  readonly #echoes = new Map<string, Step>();
  /** The client's ids of today, by those of the recording. */
  readonly #ids = new Map<string, string>();
  readonly #live: Packets;
  readonly #dialect: Dialect | undefined;
  #next = 0;

  constructor(flow: Flow, messages: Iterable<StoredMessage>, stage: Stage) {
    this.#stage = stage;
    const recorded = new Packets(converse(flow));
    const steps = [...messages].flatMap((message) => recorded.in(message));
    this.#dialect = recorded.dialect;
    this.#live = new Packets(converse(flow), recorded.dialect);
    let ping: Step | undefined;
    for (const step of steps) {
      const answers = step.heartbeat && ping !== undefined && ping.from !== step.from;
      if (answers && ping?.from === 'client') this.#echoes.set(ping.text, step);
      else if (step.from === 'server' || !step.heartbeat) this.#steps.push(step);
      if (step.from === 'client' && !step.heartbeat) this.#expected.set(step, this.#essence(step));
      ping = step.heartbeat && !answers ? step : undefined;
    }
  }

  /** Sends the server's messages, up to the first of the client's that has not come. */
  advance(): void {
    for (
      let step = this.#steps[this.#next];
      step && !this.#expected.has(step);
      step = this.#steps[++this.#next]
    ) {
      if (step.from === 'client') continue;
      const text = this.#withIds(step, (id) => this.#ids.get(id));
      this.#stage.send({ ...step, text });
      // Some protocols are known only by what the server says first.
      this.#live.in({ ...step, data: Buffer.from(text, 'latin1'), size: text.length });
    }
  }

  hear(message: Message): void {
    for (const sent of this.#live.in(message)) {
      const echo = this.#echoes.get(sent.text);
      if (echo) this.#stage.send(echo);
      else if (!sent.heartbeat && !this.#take(sent)) this.#stage.surprise(sent, this.#steps[this.#next]);
      this.advance();
    }
  }

  /** Ticks off the first recorded message that is like this one. */
  #take(sent: Step): boolean {
    const essence = this.#essence(sent);
    for (const [step, wanted] of this.#expected) {
      if (step.type !== sent.type || !fitsBody(wanted, essence, typeOf(step.text))) continue;
      const now = this.#places(sent).map(({ start, end }) => sent.text.slice(start, end));
      for (const [at, place] of this.#places(step).entries()) this.#ids.set(idAt(step, place), now[at] ?? '');
      return this.#expected.delete(step);
    }
    return false;
  }

  #essence(step: Step): string {
    const text = this.#withIds(step, () => '0');
    return looseBody(Buffer.from(this.#dialect?.essence?.(text) ?? text, 'latin1'), typeOf(text));
  }

  #places({ text, from, type }: Step): IdPlace[] {
    return type === 'close' ? [] : (this.#dialect?.ids(text, from) ?? []);
  }

  #withIds(step: Step, replacement: (id: string) => string | undefined): string {
    return this.#places(step).reduceRight((text, place) => {
      const id = replacement(idAt(step, place));
      return id === undefined ? text : text.slice(0, place.start) + id + text.slice(place.end);
    }, step.text);
  }
}

/** Cuts a socket's messages into steps. */
class Packets {
  dialect: Dialect | undefined;
  readonly #conversation: Conversation;
  readonly #begun = { client: '', server: '' };

  constructor(conversation: Conversation, dialect?: Dialect) {
    this.#conversation = conversation;
    this.dialect = dialect;
  }

  in(message: Message): Step[] {
    const { from, type, data } = message;
    if (type === 'ping' || type === 'pong') return [];
    const meaning = this.#conversation.read(message, 0);
    this.dialect ??= DIALECTS[meaning?.protocol ?? ''];
    const { packetLength, isHeartbeat } = this.dialect ?? {};
    // A ping with an id is a call like any other.
    const heartbeat = Boolean(meaning?.heartbeat && meaning.packets.every(({ asks }) => asks === undefined));
    if (!packetLength || type === 'close') return [{ from, type, text: data.toString('latin1'), heartbeat }];
    const steps: Step[] = [];
    this.#begun[from] += data.toString('latin1');
    for (let length = packetLength(this.#begun[from]); length; length = packetLength(this.#begun[from])) {
      const text = this.#begun[from].slice(0, length);
      steps.push({ from, type, text, heartbeat: isHeartbeat?.(text) ?? false });
      this.#begun[from] = this.#begun[from].slice(length);
    }
    return steps;
  }
}

function idAt({ text }: Step, { start, end, scope = '' }: IdPlace): string {
  return `${scope} ${text.slice(start, end)}`;
}

function typeOf(text: string): string {
  return /^\s*[{[]/.test(text) ? 'json' : '';
}
