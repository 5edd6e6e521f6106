// Chooses how a body or message of a flow is shown: by a plugin, by its protocol, or by its content.
import type { Transfer } from '../body/transfer/transfer.js';
import type { Flow } from '../flow/flow.js';
import { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import type { Meaning } from '../flow/meaning.js';
import type { Message, Side } from '../flow/message.js';
import { grpcCodingOf } from '../streams/grpc.js';
import { jsonView, packetsView } from './json.js';
import { guessedView, packedView } from './packed.js';
import { isText } from './preview.js';
import type { Schemas } from './protobuf/schemas.js';
import { callOf } from './protocols/index.js';
import { textLines } from './text.js';
import type { View } from './types.js';
import { viewOf, viewOfMessage } from './view.js';

/** What a plugin's `decode` is given. */
export interface Undecoded {
  readonly bytes: Buffer;
  readonly contentType: string | undefined;
  readonly from: Side;
  readonly url: string;
}

/** What came of that: JSON or text by the plugin of this name, or only a note on what went wrong. */
export interface Decoded {
  readonly plugin?: string;
  readonly json?: string;
  readonly text?: string;
  readonly note?: string;
}

export type Decode = (content: Undecoded, flow: Flow) => Decoded | undefined | Promise<Decoded | undefined>;

type Part = Request | Response;

/** Plugins may take their time, so `prepare` asks them first. The views themselves never wait. */
export class Viewer {
  readonly #schemas: Schemas | undefined;
  readonly #decoder: () => Decode | undefined;
  readonly #decoded = new WeakMap<Transfer | Buffer, Decoded>();

  /** `decoder` gives nothing while no plugin decodes. */
  constructor(schemas?: Schemas, decoder: () => Decode | undefined = () => undefined) {
    this.#schemas = schemas;
    this.#decoder = decoder;
  }

  prepareBodies(flow: Flow, parts?: readonly Part[]): Promise<unknown> | undefined {
    if (!this.#decoder()) return undefined;
    const all = parts ?? [flow.request, flow.response, flow.originalRequest, flow.originalResponse];
    const distinct = new Map(all.flatMap((part) => (part ? [[part.body.transfer, part]] : [])));
    return settled(
      Array.from(distinct, ([transfer, part]) =>
        this.#ask(transfer, flow, part.body.snapshot().bytes, sideOf(part), part.headers.get('content-type')),
      ),
    );
  }

  prepareMessage(flow: Flow, { type, from, data, original }: Message): Promise<unknown> | undefined {
    if (!this.#decoder() || ['ping', 'pong', 'close'].includes(type)) return undefined;
    return settled([data, original].map((bytes) => bytes && this.#ask(bytes, flow, bytes, from, undefined)));
  }

  /** `bytes` are the part's, decompressed. */
  body(flow: Flow, part: Part, bytes: Buffer): View {
    const decoded = this.#decoded.get(part.body.transfer);
    const { headers } = part;
    const view =
      pluginView(decoded) ??
      callOf(flow.request)?.view?.(part, bytes, flow) ??
      viewOf(bytes, headers.get('content-type'), {
        coding: grpcCodingOf(headers),
        schema: this.#schemas?.find(flow.request.path, sideOf(part), headers),
      });
    return noted(view, decoded?.note);
  }

  message(flow: Flow, message: Message): View {
    const { view, note } = this.decodedMessage(flow, message);
    return noted(view ?? viewOfMessage(message), note);
  }

  /** Has no view for a message that is best shown as it is. */
  decodedMessage(flow: Flow, message: Message): { view: View | undefined; note: string | undefined } {
    const decoded = this.#decoded.get(message.data);
    const meaning = message.meaning?.();
    const view = pluginView(decoded) ?? meaningView(meaning) ?? this.#binaryView(flow, message);
    return typeof view === 'string'
      ? { view: undefined, note: decoded?.note ?? view }
      : { view, note: decoded?.note ?? meaning?.note ?? view?.note };
  }

  #binaryView({ request, response }: Flow, message: Message): View | string | undefined {
    const { type, from, data } = message;
    const headers = (from === 'client' ? request : response)?.headers;
    if (isText(message) || (data.length === 0 && (type !== 'grpc' || message.note))) return undefined;
    if (type === 'grpc') {
      const view = viewOfMessage(message, headers && this.#schemas?.find(request.path, from, headers));
      return view.name.startsWith('protobuf') ? view : view.note;
    }
    const subprotocol = type === 'binary' ? (response?.headers.get('sec-websocket-protocol') ?? '') : '';
    if (/msgpack|messagepack/i.test(subprotocol)) return packedView('MessagePack', data);
    return /cbor/i.test(subprotocol) ? packedView('CBOR', data) : guessedView(data);
  }

  #ask(
    key: Transfer | Buffer,
    flow: Flow,
    bytes: Buffer,
    from: Side,
    contentType: string | undefined,
  ): Promise<unknown> | undefined {
    const keep = (decoded: Decoded | undefined): undefined =>
      void (decoded ? this.#decoded.set(key, decoded) : this.#decoded.delete(key));
    if (bytes.length === 0) return undefined;
    const decoded = this.#decoder()?.({ bytes, contentType, from, url: flow.request.url }, flow);
    return decoded instanceof Promise ? decoded.then(keep) : keep(decoded);
  }
}

function meaningView(meaning: Meaning | undefined): View | string | undefined {
  try {
    return meaning && packetsView(meaning.protocol, meaning.packets);
  } catch {
    return `${meaning?.protocol} that nests too deeply, so shown raw`;
  }
}

function pluginView({ plugin, json, text }: Decoded = {}): View | undefined {
  const name = `decoded by ${plugin}`;
  if (json !== undefined) return jsonView(name, json);
  if (text === undefined) return undefined;
  return { name, syntax: 'text', lines: textLines(text), json: () => JSON.stringify(text) };
}

function noted(view: View, note: string | undefined): View {
  return note && note !== view.note ? { ...view, note: view.note ? `${note}; ${view.note}` : note } : view;
}

function sideOf(part: Part): Side {
  return part instanceof Request ? 'client' : 'server';
}

function settled(work: readonly (Promise<unknown> | undefined)[]): Promise<unknown> | undefined {
  return work.some(Boolean) ? Promise.all(work) : undefined;
}
