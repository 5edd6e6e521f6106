// A client and an origin that are scripted frame by frame. They code heads with hpack.js, not with our own codec.
import hpack from 'hpack.js';
import { END_STREAM, FRAME, frame, PREFACE, readFrame } from '../support/http2.js';
import { originCert, testProxy } from '../support/proxy.js';
import { rawOrigin, Wire } from '../support/wire.js';

export const ACK = 1;
export const OK = [[':status', '200']];
export const GET = [
  [':method', 'GET'],
  [':authority', 'localhost'],
  [':scheme', 'https'],
  [':path', '/'],
];

export const u32 = (value) => Buffer.from(Uint32Array.of(value).buffer).reverse().toString('latin1');
export const numberAt = (text, at = 0) => Buffer.from(text, 'latin1').readUInt32BE(at);
export const settingsOf = (pairs) => pairs.map(([id, value]) => u32(id).slice(2) + u32(value)).join('');

export class Peer {
  #decoder = hpack.decompressor.create({ table: { maxSize: 4096 } });

  constructor(wire) {
    this.wire = wire;
  }

  send(...parts) {
    return this.wire.write(frame(...parts));
  }

  /** A head as frames. `before` is what its flags put before the block. */
  headFrames(id, pairs, flags = END_STREAM, before = '') {
    const bytes = (text) => Buffer.from(text, 'latin1');
    const literal = (text) => Buffer.concat([this.#length(text.length), bytes(text)]);
    const block = Buffer.concat(
      pairs.flatMap(([name, value]) => [Buffer.of(0), literal(name), literal(value)]),
    );
    const pieces = (before + block.toString('latin1')).match(/.{1,16384}/gs);
    const last = (at) => (at === pieces.length - 1 ? 4 : 0);
    return pieces
      .map((piece, at) =>
        frame(at ? FRAME.CONTINUATION : FRAME.HEADERS, (at ? 0 : flags) | last(at), id, piece),
      )
      .join('');
  }

  sendHead(...parts) {
    return this.wire.write(this.headFrames(...parts));
  }

  /** The next frame of one of these types. It passes over the ACKs of settings, and must not pass over a head. */
  async next(...types) {
    for (;;) {
      const found = await readFrame(this.wire, ...types);
      if (found.type !== FRAME.SETTINGS || found.flags !== ACK) return found;
    }
  }

  async head() {
    const first = await this.next(FRAME.HEADERS);
    const start = first.flags & 32 ? 5 : 0;
    let [block, flags] = [first.payload.slice(start), first.flags];
    while ((flags & 4) === 0) {
      const more = await this.next(FRAME.CONTINUATION);
      [block, flags] = [block + more.payload, more.flags];
    }
    this.#decoder.write(Buffer.from(block, 'latin1'));
    this.#decoder.execute();
    const fields = [];
    for (let field = this.#decoder.read(); field; field = this.#decoder.read())
      fields.push([field.name, field.value]);
    return { ...first, priority: first.payload.slice(0, start), fields };
  }

  async goaway() {
    const { payload } = await this.next(FRAME.GOAWAY);
    return { lastId: numberAt(payload), code: numberAt(payload, 4), text: payload.slice(8) };
  }

  #length(value) {
    const encoder = hpack.encoder.create();
    encoder.encodeBit(0);
    encoder.encodeInt(value);
    return Buffer.concat(encoder.render());
  }
}

export async function rawClient(proxy, url, settings = [], more = '') {
  const client = new Peer(new Wire(await proxy.socketTo(url, { ALPNProtocols: ['h2'] })));
  await client.wire.write(PREFACE + frame(FRAME.SETTINGS, 0, 0, settingsOf(settings)) + more);
  return client;
}

/** Both ends over TLS, each having sent its preface. */
export async function rawPair({ client: asked = [], more, origin: offered = [], ...options } = {}) {
  const proxy = await testProxy(options);
  const server = await rawOrigin({ ...originCert, ALPNProtocols: ['h2'] });
  const client = await rawClient(proxy, `https://${server.authority}`, asked, more);
  const origin = new Peer(await server.accept());
  await origin.send(FRAME.SETTINGS, 0, 0, settingsOf(offered));
  await origin.wire.read(PREFACE);
  return { proxy, client, origin };
}
