import { EventEmitter, once } from 'node:events';
import http2 from 'node:http2';
import { onTestFinished } from 'vitest';
import { originCert } from './proxy.js';
import { listen } from './wire.js';

/** An HTTP/2 origin. `next()` gives the streams that `handler` is not there to take. */
export async function http2Origin(handler, { secure = true, ...options } = {}) {
  const all = { maxSessionMemory: 1000, ...options };
  const server = secure ? http2.createSecureServer({ ...originCert, ...all }) : http2.createServer(all);
  const sessions = [];
  const sockets = [];
  const arrived = [];
  const arrivals = new EventEmitter().setMaxListeners(0);
  server.on('connection', (socket) => sockets.push(socket));
  server.on('session', (session) => sessions.push(session.on('error', () => {})));
  server.on('stream', (stream, headers, flags, raw) => {
    stream.on('error', () => {});
    if (handler) handler(stream, headers);
    else arrivals.emit('stream', arrived.push({ stream, headers, flags, raw }));
  });
  const url = `${secure ? 'https' : 'http'}://localhost:${await listen(server)}`;
  const next = async () => {
    while (arrived.length === 0) await once(arrivals, 'stream');
    return arrived.shift();
  };
  return { url, server, sessions, sockets, next };
}

export async function http2Client(proxy, url, { offer = ['h2'], ...options } = {}) {
  const socket = await proxy.socketTo(url, { ALPNProtocols: offer });
  const session = http2.connect(url, { createConnection: () => socket, maxSessionMemory: 1000, ...options });
  onTestFinished(() => session.destroy());
  return session.on('error', () => {});
}

/** Everything that a stream receives until it closes. Heads come with whether they ended it. */
export function collect(stream) {
  const seen = { interim: [], chunks: [] };
  const ends = (flags) => (flags & http2.constants.NGHTTP2_FLAG_END_STREAM) !== 0;
  stream.on('headers', (headers) => seen.interim.push(headers[':status']));
  stream.on('response', (headers, flags, raw) =>
    Object.assign(seen, { headers, raw, headEnds: ends(flags) }),
  );
  stream.on('trailers', (_trailers, _flags, raw) => Object.assign(seen, { trailers: raw }));
  stream.on('data', (chunk) => seen.chunks.push(chunk)).on('error', () => {});
  return new Promise((resolve) => {
    stream.on('close', () => {
      const text = Buffer.concat(seen.chunks).toString();
      resolve({ ...seen, status: seen.headers?.[':status'], text, rstCode: stream.rstCode });
    });
  });
}

export function call(session, headers = {}, body = undefined) {
  const stream = session.request(headers, { endStream: body === undefined });
  return collect(body === undefined ? stream : stream.end(body));
}

export const FRAME = {
  DATA: 0,
  HEADERS: 1,
  PRIORITY: 2,
  RST_STREAM: 3,
  SETTINGS: 4,
  PUSH_PROMISE: 5,
  PING: 6,
  GOAWAY: 7,
  WINDOW_UPDATE: 8,
  CONTINUATION: 9,
};
export const END_STREAM = 1;
const END_HEADERS = 4;
export const PREFACE = 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n';

/** A frame as Latin-1 text, for what node:http2 will not send. */
export function frame(type, flags, id, payload = '') {
  const header = Buffer.alloc(9);
  header.writeUIntBE(payload.length, 0, 3);
  header.set([type, flags], 3);
  header.writeUInt32BE(id, 5);
  return header.toString('latin1') + payload;
}

/** A HEADERS frame of literal fields, each under 127 bytes. */
export function headersFrame(id, pairs, flags = 0) {
  const text = (value) => String.fromCharCode(value.length) + value;
  const block = pairs.map(([name, value]) => `\0${text(name)}${text(value)}`).join('');
  return frame(FRAME.HEADERS, flags | END_HEADERS, id, block);
}

export const resetFrame = (id, code) => frame(FRAME.RST_STREAM, 0, id, `\0\0\0${String.fromCharCode(code)}`);

/** Reads frames from a Wire up to the first of one of these types. */
export async function readFrame(wire, ...types) {
  for (;;) {
    const header = Buffer.from(await wire.read(9), 'latin1');
    const payload = await wire.read(header.readUIntBE(0, 3));
    if (types.includes(header[3]))
      return { type: header[3], flags: header[4], id: header.readUInt32BE(5), payload };
  }
}
