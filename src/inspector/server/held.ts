// What waits at a breakpoint: how it is shown as a draft, and how an edited draft is applied.

import { SetupError } from '../../base/errors.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { WebSocketMessage } from '../../flow/types.js';
import { type Field, Headers } from '../../head/headers.js';
import { fromWire, toBuffer } from '../../head/wire-text.js';
import { isEventStream } from '../../streams/watch.js';
import type { Encoded, Pair, Paused, PausedDraft } from '../api.js';
import { checked, FRAMING, isGrpc } from './drafts.js';
import { decode, encode, messageData } from './encoded.js';

export interface Held {
  readonly stage: Paused['stage'];
  /** Settles when the body has been read, or cannot be. */
  readonly loaded?: Promise<void>;
  draft(): PausedDraft;
  /** Changes only what differs. It throws a SetupError before it has changed anything. */
  apply(draft: PausedDraft): void;
}

/** Its body may never end, so nothing waits for it. */
export function isStream({ headers }: Request | Response): boolean {
  return isEventStream(headers) || isGrpc(headers.get('content-type'));
}

export function heldRequest(request: Request): Held {
  const content = new HeldContent(request);
  return {
    stage: 'request',
    loaded: content.loaded,
    draft: () => ({ request: { method: request.method, url: request.url, ...content.draft() } }),
    apply({ request: draft }) {
      if (!draft) return;
      const { fields, body } = content.edit(draft);
      const edited = request.copy();
      edited.headers.fields = fields;
      const host = edited.headers.get('host');
      checked(() => Object.assign(edited, { method: draft.method, url: draft.url }));
      // A new URL brings its own Host, unless that was edited too.
      if (host !== undefined && host !== request.headers.get('host')) edited.headers.set('Host', host);
      request.restore(edited.state);
      if (body !== undefined) request.body.set(body);
    },
  };
}

export function heldResponse(response: Response): Held {
  const content = new HeldContent(response);
  return {
    stage: 'response',
    loaded: content.loaded,
    draft: () => ({ response: { status: response.status, ...content.draft() } }),
    apply({ response: draft }) {
      if (!draft) return;
      const { fields, body } = content.edit(draft);
      checked(() => Object.assign(response, { status: draft.status }));
      response.headers.fields = fields;
      if (body !== undefined) response.body.set(body);
    },
  };
}

/** `data` is missing if the message cannot be read. */
export function heldMessage(message: WebSocketMessage, data: string | Uint8Array | undefined): Held {
  const to = message.from === 'client' ? 'server' : 'client';
  return {
    stage: 'message',
    draft() {
      if (data === undefined) return {};
      if (typeof data === 'string') return { message: { to, type: 'text', encoding: 'text', content: data } };
      return { message: { to, type: 'binary', ...encode(toBuffer(data)) } };
    },
    apply({ message: draft }) {
      if (!draft) return;
      if (draft.to !== to) throw new SetupError(`This message is on its way to the ${to}.`);
      message.data = messageData(draft);
    },
  };
}

/** The headers and body of a request or response. */
class HeldContent {
  readonly loaded: Promise<void> | undefined;
  readonly #sent: Request | Response;
  #body: Encoded | null = null;

  constructor(sent: Request | Response) {
    this.#sent = sent;
    if (!isStream(sent)) this.loaded = this.#load();
  }

  draft(): { headers: Pair[]; body: Encoded | null } {
    return { headers: [...this.#sent.headers], body: this.#body };
  }

  /** The fields that the draft asks for, and its body if that is new. */
  edit(draft: { headers: Pair[]; body: Encoded | null }): {
    fields: readonly Field[];
    body?: Buffer | string;
  } {
    const old = this.#sent.headers.fields;
    let fields = checked(() => draft.headers.flatMap((pair) => fieldFor(pair, old)));
    const framing = (list: readonly Field[]): Field[] => list.filter(({ key }) => FRAMING.includes(key));
    const reframed = !sameFields(framing(fields), framing(old));
    if (reframed) fields = [...fields.filter(({ key }) => !FRAMING.includes(key)), ...framing(old)];
    const same = draft.body?.encoding === this.#body?.encoding && draft.body?.content === this.#body?.content;
    // Whoever takes Content-Encoding out wants the body sent plain.
    const plain = reframed && this.#sent.headers.has('content-encoding') ? this.#body : null;
    const body = (same ? null : draft.body) ?? plain;
    return {
      fields: sameFields(fields, old) ? old : fields,
      body: body ? decode(body, new Headers(fields).get('content-type')) : undefined,
    };
  }

  async #load(): Promise<void> {
    const { body, headers } = this.#sent;
    // One that is too large or does not decode has no draft, and still crosses whole.
    const bytes = await body.bytes().catch(() => undefined);
    if (bytes) this.#body = encode(bytes, headers.get('content-type'));
  }
}

/** A field that was not edited keeps its bytes and spacing. */
function fieldFor([name, value]: Pair, old: readonly Field[]): readonly Field[] {
  const kept = old.find((each) => isField(each, [name, value]));
  if (kept) return [kept];
  const headers = new Headers();
  headers.append(name, value);
  return headers.fields;
}

function isField({ name, value }: Field, pair: Pair): boolean {
  return fromWire(name) === pair[0] && fromWire(value) === pair[1];
}

function sameFields(a: readonly Field[], b: readonly Field[]): boolean {
  return (
    a.length === b.length && a.every(({ name, value }, at) => name === b[at]?.name && value === b[at].value)
  );
}
