import { converse } from '../../src/views/protocols/index.js';
import { Viewer } from '../../src/views/viewer.js';
import { makeFlow, makeMessage } from './flows.js';

export function socketFlow({ url = 'https://a.test/ws', subprotocol } = {}) {
  const headers = subprotocol ? { 'Sec-WebSocket-Protocol': subprotocol } : {};
  return makeFlow({ url, kind: 'websocket', response: { status: 101, headers } });
}

/** What each of `[from, content, members]` means. They pass 10 ms apart, and have ids from 1. */
export function talk(flow, messages) {
  const conversation = converse(flow);
  flow.digest = conversation.digest;
  return messages.map(([from, content, members], at) => {
    const message = conversation.explain(
      makeMessage(from, content, members),
      flow.startedAt + 10 * (at + 1),
      at + 1,
    );
    const { labels = [], problem, heartbeat, replyTo } = message.meaning?.() ?? {};
    const view = new Viewer().message(flow, message);
    return {
      labels,
      problem,
      heartbeat,
      replyTo,
      name: view.name,
      note: view.note,
      json: view.json?.(),
      lines: [...view.lines],
    };
  });
}

export function bodyView(flow, part = flow.response, viewer = new Viewer()) {
  const view = viewer.body(flow, part, part.body.snapshot().bytes);
  return { ...view, json: view.json?.(), lines: [...view.lines] };
}

/** A length-prefixed message of gRPC or Connect. */
export function enveloped(content, flags = 0) {
  const prefix = Buffer.of(flags, 0, 0, 0, 0);
  prefix.writeUInt32BE(Buffer.byteLength(content), 1);
  return Buffer.concat([prefix, Buffer.from(content)]);
}
