// Flows as an agent gets them: every body and message as text, and redacted. Filters and searches run on these
// copies, so that no question about a hidden value has an answer.
import { Transfer } from '../../body/transfer/transfer.js';
import type { StoredMessage } from '../../capture/archive.js';
import { bytesOfText } from '../../capture/har/text-bytes.js';
import { StoredFlow } from '../../capture/stored-flow.js';
import { Failure } from '../../flow/failure.js';
import type { Flow } from '../../flow/flow.js';
import { Request } from '../../flow/http/request.js';
import { Response } from '../../flow/http/response.js';
import { type Field, field, Headers } from '../../head/headers.js';
import { splitUrl } from '../../head/url.js';
import { toWire } from '../../head/wire-text.js';
import { readBody } from '../../views/objects.js';
import { isText } from '../../views/preview.js';
import { joinLabels } from '../../views/protocols/index.js';
import { readableText } from '../../views/readable.js';
import type { View } from '../../views/types.js';
import type { Viewer } from '../../views/viewer.js';
import { redactBytes } from '../har/body.js';
import type { Redactor } from './redactor.js';

export interface ReadableBody {
  /** Empty for binary content that nothing decodes. */
  readonly text: string;
  readonly format: string;
  readonly size: number;
  readonly note: string | undefined;
}

export interface ReadableFlow {
  readonly flow: Flow;
  readonly request: ReadableBody;
  readonly response: ReadableBody | undefined;
}

export interface ReadableMessage extends StoredMessage {
  readonly label: string | undefined;
  readonly problem: string | undefined;
}

const UNREADABLE = 'binary content is not shown';

/** Without a redactor, secrets are kept. */
export class ReadableFlows {
  readonly #viewer: Viewer;
  readonly #redactor: Redactor | undefined;

  constructor(viewer: Viewer, redactor: Redactor | undefined) {
    this.#viewer = viewer;
    this.#redactor = redactor;
  }

  readonly remark = (text: string): string => this.#redactor?.remark(text) ?? text;

  flow(flow: Flow): ReadableFlow {
    const { id, kind, client, startedAt, duration, server, timings, mocked, passthrough, marked, relayed } =
      flow;
    const { error, comment, process, response } = flow;
    const [asked, answered] = [this.body(flow, flow.request), response && this.body(flow, response)];
    const copy = new StoredFlow({
      request: this.request(flow.request, asked),
      response: response && answered && this.response(response, answered),
      error: error && Failure.restore({ ...error.toJSON(), message: this.remark(error.message) }),
      notes: flow.notes.map(this.remark),
      editedBy: flow.editedBy.map(this.remark),
      comment: comment && this.remark(comment),
      loadDigest: () => ({
        ...flow.digest,
        problem: flow.digest.problem && this.remark(flow.digest.problem),
      }),
      ...{
        id,
        kind,
        client,
        startedAt,
        duration,
        server,
        timings,
        mocked,
        passthrough,
        marked,
        relayed,
        process,
      },
    });
    return { flow: copy, request: asked, response: answered };
  }

  body(flow: Flow, part: Request | Response): ReadableBody {
    const { bytes, note } = readBody(part.body);
    const type = part.headers.get('content-type') ?? '';
    const readable = readableText(bytes, type);
    // What is known is hidden before decoding too, which may turn bytes into hex or base64.
    const view = this.#viewer.body(
      flow,
      part,
      readable === undefined ? redactBytes(bytes, type, this.#redactor) : bytes,
    );
    const isPlain = readable !== undefined && !/^(?:decoded by|gRPC|protobuf)/.test(view.name);
    const text = isPlain ? readable : textOf(view);
    return {
      text: this.#content(text ?? '', isPlain ? type : ''),
      format: view.name,
      size: bytes.length,
      note: text === undefined ? UNREADABLE : note,
    };
  }

  /** Give it one that has its `meaning`. */
  message(flow: Flow, message: StoredMessage): ReadableMessage {
    const { id, at, from, type, size, action, event, data } = message;
    const { labels, problem } = message.meaning?.() ?? {};
    const { view } = this.#viewer.decodedMessage(flow, message);
    const isPlain = isText(message) && !view?.name.startsWith('decoded by');
    const text = isPlain ? data.toString() : view && textOf(view);
    const note = text === undefined && size > 0 ? UNREADABLE : message.note;
    const [label, name] = [joinLabels(labels), event?.name];
    return {
      ...{ id, at, from, type, size, action },
      data: Buffer.from(this.#content(text ?? '', '')),
      note: note && this.remark(note),
      event: name === undefined ? undefined : { name: this.remark(name), id: undefined },
      label: label ? this.remark(label) : undefined,
      problem: problem && this.remark(problem),
    };
  }

  #content(text: string, type: string): string {
    return this.#redactor?.content(text, type) ?? text;
  }

  request(request: Request, body: ReadableBody): Request {
    const { method, httpVersion, url } = request;
    const { origin = request.origin, path = '' } = splitUrl(toWire(this.#redactor?.url(url) ?? url)) ?? {};
    return new Request({ method, origin, target: path, httpVersion, ...this.#parts(request, body) });
  }

  response(response: Response, body: ReadableBody): Response {
    const { status, reason, received } = response;
    return new Response({
      protocol: received.protocol,
      status,
      reason: toWire(this.remark(reason)),
      ...this.#parts(response, body),
    });
  }

  #parts(
    { headers, body }: Request | Response,
    { text }: ReadableBody,
  ): { fields: Field[]; transfer: Transfer; raw: undefined } {
    const { trailers, state } = body.transfer;
    const transfer = Transfer.of(
      bytesOfText(text, headers.get('content-type') ?? ''),
      trailers && new Headers(this.#fields(trailers)),
    );
    return {
      fields: this.#fields(headers),
      transfer: Object.assign(transfer, { decoded: true, state }),
      raw: undefined,
    };
  }

  #fields(headers: Headers): Field[] {
    return [...headers].map(([name, value]) =>
      field(name, toWire(this.#redactor?.header(name, value) ?? value)),
    );
  }
}

function textOf(view: View): string | undefined {
  return view.json?.() ?? (view.syntax === 'hex' ? undefined : [...view.lines].join('\n'));
}
