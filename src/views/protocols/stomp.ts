// STOMP 1.0 to 1.2: bare, or in the frames of SockJS as Spring sends it. https://stomp.github.io
import { listOf, textOf } from '../../base/lenient-json.js';
import type { Packet } from '../../flow/meaning.js';
import type { Message } from '../../flow/message.js';
import { payloadJson } from '../packed.js';
import { objectJson, toJson } from '../to-json.js';
import { Framer } from './framer.js';
import { type Protocol, parsed, shortProblem, subprotocolOf } from './protocol.js';

const COMMANDS =
  /^(?:CONNECT|STOMP|CONNECTED|SEND|(?:UN)?SUBSCRIBE|N?ACK|BEGIN|COMMIT|ABORT|DISCONNECT|MESSAGE|RECEIPT|ERROR)$/;
const OPENING = /^(\[")?(?:CONNECT|STOMP)(?:\r?\n|\\n)/;
const MAX_HEAD = 64 * 1024;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', c: ':', '\\': '\\' };

export const stomp: Protocol = {
  name: 'STOMP',
  open(flow, { from, data }, { first }) {
    const inTime = from === 'client' && (first || flow.kind === 'websocket');
    const opening = inTime ? OPENING.exec(data.toString('latin1', 0, 12)) : null;
    if (opening?.[1]) return new SockJsReader();
    return opening || subprotocolOf(flow).includes('stomp') ? new StompReader() : undefined;
  },
};

class StompReader extends Framer {
  protected lengthOf(bytes: Buffer): number | undefined {
    if (bytes[0] === 0x0a || bytes[0] === 0x0d) return 1;
    const head = headOf(bytes);
    const length = head?.headers.get('content-length') ?? '';
    if (head && /^\d+$/.test(length)) return head.end + Number(length) + 1;
    return head && (bytes.indexOf(0, head.end) + 1 || undefined);
  }

  protected packetOf(bytes: Buffer): Packet {
    const head = bytes.length > 1 && headOf(bytes);
    if (!head) return { heartbeat: true };
    if (bytes.at(-1) !== 0) throw new Error('a frame does not end where its content-length says');
    const { command, headers, end } = head;
    const body = bytes.subarray(end, -1);
    const connects = command === 'CONNECT' || command === 'STOMP';
    return {
      label: headers.get('destination') ?? command,
      problem:
        command === 'ERROR' ? shortProblem(headers.get('message') || String(body) || command) : undefined,
      asks: connects ? '' : headers.get('receipt'),
      answers: command === 'CONNECTED' ? '' : headers.get('receipt-id'),
      json: () =>
        objectJson([
          ['command', toJson(command)],
          ['body', body.length > 0 ? payloadJson(body) : undefined],
          ['headers', toJson(headers)],
        ]),
    };
  }
}

/** SockJS sends texts as a JSON array, which from the server has an `a` before it. `h` is its heartbeat. */
class SockJsReader extends StompReader {
  override read(message: Message): Packet[] {
    const text = message.data.toString();
    if (text === 'h') return [{ heartbeat: true }];
    const data = Buffer.from(
      listOf(parsed(text.replace(/^a/, '')))
        .map(textOf)
        .join(''),
    );
    return super.read({ ...message, data });
  }
}

/** Nothing, until the blank line has come. */
function headOf(bytes: Buffer): { command: string; headers: Map<string, string>; end: number } | undefined {
  if (!/^[A-Z]{1,11}(?:\r?\n|\r?$)/.test(bytes.toString('latin1', 0, 13)))
    throw new Error('a frame has no command');
  const start = bytes.subarray(0, MAX_HEAD);
  const lf = start.indexOf('\n\n');
  const crlf = start.subarray(0, lf < 0 ? undefined : lf + 1).indexOf('\n\r\n');
  if (lf < 0 && crlf < 0 && start.length === MAX_HEAD) throw new Error('a frame has no end to its headers');
  if (lf < 0 && crlf < 0) return undefined;
  const end = crlf < 0 ? lf + 2 : crlf + 3;
  const [command = '', ...lines] = bytes.toString('utf8', 0, end).split(/\r?\n/).filter(Boolean);
  if (!COMMANDS.test(command)) throw new Error(`${command} is no command`);
  const headers = new Map<string, string>();
  for (const line of lines) {
    const [name = '', value = ''] = line.split(/:(.*)/s).map((part) => unescaped(part));
    // Of a repeated header, the first counts.
    if (!headers.has(name)) headers.set(name, value);
  }
  return { command, headers, end };
}

function unescaped(text: string): string {
  return text.replace(/\\([nrc\\])/g, (whole, letter: string) => ESCAPES[letter] ?? whole);
}
