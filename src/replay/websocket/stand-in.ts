// A WebSocket server in this process, for one socket. The proxy relays to it as it would to an origin.
import { randomBytes } from 'node:crypto';
import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { type Duplex, duplexPair } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { Transfer } from '../../body/transfer/transfer.js';
import { Failure } from '../../flow/failure.js';
import type { Flow } from '../../flow/flow.js';
import { Response } from '../../flow/http/response.js';
import type { Request } from '../../flow/types.js';
import { field } from '../../head/headers.js';
import { freshFields, type Recorded } from '../fresh-response.js';
import { fits } from '../hidden.js';
import { Script, type Step } from './script.js';

const OF_HANDSHAKE = /^(?:upgrade|sec-websocket-.*|content-length|transfer-encoding)$/;
const MOST_QUOTED = 200;

/** The answer that opens the socket. `report` hears of each message that was not recorded. */
export function replaySocket(
  recorded: Recorded & { flow: Flow },
  request: Request,
  report: (text: string) => void,
): Response {
  const [ours, theirs] = duplexPair();
  for (const end of [ours, theirs]) end.on('error', () => {});
  ours.once('close', () => theirs.destroy());
  theirs.once('close', () => ours.push(null));
  const protocol = recorded.response.headers.get('sec-websocket-protocol');
  const server = new WebSocketServer({
    noServer: true,
    // A token may have been its name.
    handleProtocols: (offered) => (protocol && [...offered].find((each) => fits(protocol, each))) || false,
  });
  server.handleUpgrade(handshakeOf(request), theirs, Buffer.alloc(0), (socket) =>
    queueMicrotask(() => play(socket, recorded, report)),
  );
  const fields = [...acceptance(ours), ...freshFields(recorded).filter(({ key }) => !OF_HANDSHAKE.test(key))];
  const head = { protocol: 'local', status: 101, reason: 'Switching Protocols', raw: undefined };
  return new Response({ ...head, fields, transfer: Transfer.of(Buffer.alloc(0)), standIn: ours });
}

/** Over HTTP/2 there is no key, and the answer to it is left out again. */
function handshakeOf({ headers }: Request): IncomingMessage {
  const key = headers.get('sec-websocket-key') ?? randomBytes(16).toString('base64');
  const fields = { upgrade: 'websocket', 'sec-websocket-version': '13', 'sec-websocket-key': key };
  return Object.assign(new IncomingMessage(new Socket()), {
    method: 'GET',
    headers: { ...fields, 'sec-websocket-protocol': headers.get('sec-websocket-protocol') },
  });
}

/** Takes the head that the library has written, so that only frames follow. */
function acceptance(stream: Duplex): ReturnType<typeof field>[] {
  const [status, ...lines] = String(stream.read()).trim().split('\r\n');
  if (!status?.includes(' 101 '))
    throw new Failure('malformed-request', `The WebSocket handshake is not valid: ${lines.at(-1)}.`);
  return lines.map((line) => line.split(/: (.*)/)).map(([name = '', value = '']) => field(name, value));
}

function play(
  socket: WebSocket,
  { flow, messages }: Recorded & { flow: Flow },
  report: (text: string) => void,
): void {
  const script = new Script(flow, messages(), {
    send({ type, text }) {
      const data = Buffer.from(text, 'latin1');
      if (type === 'close') close(socket, data.toString());
      else socket.send(data, { binary: type === 'binary' });
    },
    surprise: (sent, due) =>
      report(
        `The message ${quoted(sent)} was not recorded. ${due ? `The next in the recording is ${quoted(due)}.` : 'The recording has no more.'}`,
      ),
  });
  socket.on('error', () => {});
  socket.on('message', (data: Buffer, isBinary) =>
    script.hear({ from: 'client', type: isBinary ? 'binary' : 'text', data, size: data.length }),
  );
  script.advance();
}

function close(socket: WebSocket, codeAndReason: string): void {
  const [, code, reason] = /^(\d{4}) ?(.*)/s.exec(codeAndReason) ?? [];
  try {
    socket.close(code ? Number(code) : undefined, reason);
  } catch {
    // The origin used a code or a reason that the protocol forbids.
    socket.terminate();
  }
}

function quoted({ type, text }: Step): string {
  if (type === 'close') return "the client's close";
  const start = Buffer.from(text.slice(0, MOST_QUOTED), 'latin1');
  return (
    (type === 'text' ? start.toString() : `0x${start.toString('hex')}`) +
    (text.length > MOST_QUOTED ? '…' : '')
  );
}
