// Where a plain text stands in a recorded flow.
import { unescape as percentDecode } from 'node:querystring';
import { SetupError } from '../base/errors.js';
import { needleOf } from '../base/needle.js';
import { decodeText } from '../body/charsets/decode.js';
import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import { isAscii } from '../head/wire-text.js';
import { answerOf } from '../views/protocols/index.js';
import type { Archive } from './archive.js';

const MAX_LENGTH = 1000;
const CONTEXT = { before: 40, after: 80 };

export interface Match {
  readonly part: 'url' | 'headers' | 'request' | 'response' | 'answer' | 'message';
  /** The id of that message. */
  readonly message?: number;
  /** The match as it is written there, and what stands around it. */
  readonly before: string;
  readonly text: string;
  readonly after: string;
}

export class Wanted {
  readonly regex: RegExp;
  readonly isAscii: boolean;
  /** Whether a URL or a form could spell it in another way. */
  readonly mayBeEncoded: boolean;

  constructor(text: string) {
    if (text.length > MAX_LENGTH)
      throw new SetupError(`A text to search for can have ${MAX_LENGTH} characters at most.`);
    this.regex = needleOf(text);
    this.isAscii = isAscii(text);
    this.mayBeEncoded = /[^\w.-]/.test(text);
  }

  in(part: Match['part'], text: string): Match | undefined {
    const found = this.regex.exec(text);
    if (!found) return undefined;
    const end = found.index + found[0].length;
    // Copies, since a slice would keep its whole body alive.
    const piece = (from: number, to: number): string =>
      Buffer.from(text.slice(Math.max(0, from), to)).toString();
    return {
      part,
      before: piece(found.index - CONTEXT.before, found.index),
      text: piece(found.index, end),
      after: piece(end, end + CONTEXT.after),
    };
  }

  /** Also with its percent-encoding undone. */
  inEncoded(part: Match['part'], text: string): Match | undefined {
    const plain = this.in(part, text);
    if (plain || !this.mayBeEncoded || !/[%+]/.test(text)) return plain;
    return this.in(part, percentDecode(text)) ?? this.in(part, percentDecode(text.replaceAll('+', ' ')));
  }
}

/** The first place. `pause` is awaited between the flow's messages. */
export async function findText(
  wanted: Wanted,
  flow: Flow,
  archive: Pick<Archive, 'messages'>,
  pause: () => unknown,
): Promise<Match | undefined> {
  const { request, response } = flow;
  const found =
    wanted.inEncoded('url', request.url) ??
    wanted.in('headers', [request, response].flatMap(fieldLines).join('\n')) ??
    inBody(wanted, 'request', request) ??
    inAnswer(wanted, flow) ??
    (response && inBody(wanted, 'response', response));
  if (found) return found;
  for (const { id, data } of archive.messages(flow)) {
    const match = wanted.in('message', data.toString());
    if (match) return { ...match, message: id };
    await pause();
  }
  return undefined;
}

export function snippetOf({ before, text, after }: Match): string {
  return `${before}${text}${after}`.replace(/\s+/g, ' ').trim();
}

function fieldLines(part: Request | Response | undefined): string[] {
  return part ? [...part.headers.lines, ...(part.body.transfer.trailers?.lines ?? [])] : [];
}

function inBody(
  wanted: Wanted,
  part: Match['part'],
  { headers, body }: Request | Response,
): Match | undefined {
  const { bytes } = body.snapshot();
  const type = headers.get('content-type');
  const text = decodeText(bytes, type);
  if (/urlencoded/i.test(type ?? '')) return wanted.inEncoded(part, text);
  // Binary formats hold their strings as UTF-8, whatever the whole is taken for.
  return wanted.in(part, text) ?? (wanted.isAscii ? undefined : wanted.in(part, bytes.toString()));
}

/** A model's stream has a sentence in many pieces. */
function inAnswer(wanted: Wanted, flow: Flow): Match | undefined {
  const answer = answerOf(flow);
  const texts = answer && [answer.text, answer.reasoning, ...answer.toolCalls.map((call) => call.arguments)];
  return texts && wanted.in('answer', texts.join('\n'));
}
