// Decides how a body is edited: whole, a record at a time, part by part, or not at all.
import { isAscii, isUtf8 } from 'node:buffer';
import { messageOf } from '../../base/errors.js';
import { decodeText } from '../../body/charsets/decode.js';
import { Failure } from '../../flow/failure.js';
import type { Request } from '../../flow/http/request.js';
import { Response } from '../../flow/http/response.js';
import { isEventStream } from '../../streams/watch.js';
import { partsOf } from '../../views/multipart.js';
import type { Turn } from '../action.js';
import { readWithin } from './read.js';
import { EVENTS, type Framing, JSON_VALUES, LINES, rewriteRecords } from './records.js';
import { type Editor, splice } from './splice.js';

const TEXT = /^text\/|^[^;]*(?:json|xml|script|urlencoded)\s*(?:;|$)|;\s*charset=/i;
/** Never waited for: these are not text, and many of them never end. */
const NOT_TEXT =
  /^(?:image\/(?!svg)|audio\/|video\/|font\/|multipart\/x-mixed|application\/(?:grpc|connect\+|pdf|[^;]*protobuf))/i;
const LINE_TYPES = /^application\/(?:(?:x-)?(?:ndjson|jsonl)|stream\+json)/i;
const DECODABLE = /^(?:(?:x-)?gzip|deflate|br|zstd|identity)$/;
/** JSON or plain text without a length that takes longer than this may never end. */
const PATIENCE_MS = 500;

/** Thrown by an editor for a text that is not of its kind. The message goes on from "could not edit the body: ". */
export class NotEditable extends Error {}

/** A body that cannot be edited crosses as it is, with a note on the flow. */
export async function editBody(message: Request | Response, editor: Editor, turn: Turn): Promise<void> {
  const { flow, rule } = turn;
  const side = message instanceof Response ? 'response' : 'request';
  const explain = (reason: string): void => rule.explain(flow, `could not edit the ${side}: ${reason}`);
  if (message instanceof Response && message.status === 304) return explain('a 304 has no body');
  if (message.body.transfer.framing === 0) return;
  const obstacle = obstacleIn(message);
  if (obstacle) return explain(obstacle);
  try {
    const content = await contentOf(message);
    if (Buffer.isBuffer(content)) return await rule.decide(() => editWhole(message, content, editor, turn));
    const type = message.headers.get('content-type');
    const rewrite = async (record: Buffer): Promise<Buffer> =>
      (rule.inForce && (await rule.decide(() => editRecord(record, type, editor, explain)))) || record;
    message.body.set(rewriteRecords(content.chunks, content.framing, rewrite));
  } catch (error) {
    // A body that broke off is not this rule's doing, and the flow will say so itself.
    if (error instanceof NotEditable) explain(error.message);
    else if (!(error instanceof Failure) || error.blame === 'plugin') throw error;
  }
}

/** Why no rule can edit this body, as far as its head shows. */
export function obstacleIn({ headers }: Request | Response): string | undefined {
  const coding = headers.tokens('content-encoding').find((name) => !DECODABLE.test(name));
  if (NOT_TEXT.test(headers.get('content-type') ?? '')) return 'it is not text';
  if (headers.has('content-range')) return 'it is a range, which an edit would shift against the others';
  return coding && `midwire cannot undo its coding, ${coding}`;
}

async function contentOf(
  message: Request | Response,
): Promise<Buffer | { chunks: AsyncIterable<Uint8Array>; framing: Framing }> {
  const { headers, body } = message;
  const type = headers.get('content-type') ?? '';
  const lengthless = !headers.has('content-length') && !/utf-?16/i.test(type);
  if (isEventStream(headers)) return { chunks: body.stream(), framing: EVENTS };
  if (lengthless && LINE_TYPES.test(type)) return { chunks: body.stream(), framing: LINES };
  const framing = /^[^;]*json/i.test(type) ? JSON_VALUES : /^text\/plain/i.test(type) && LINES;
  try {
    if (!lengthless || !framing) return await body.bytes();
    const content = await readWithin(body, PATIENCE_MS);
    return Buffer.isBuffer(content) ? content : { chunks: content, framing };
  } catch (error) {
    throw error instanceof Failure
      ? error
      : new NotEditable(messageOf(error).replace(/^\w/, (first) => first.toLowerCase()));
  }
}

function editWhole({ headers, body }: Request | Response, bytes: Buffer, editor: Editor, turn: Turn): void {
  const type = headers.get('content-type');
  if (bytes.length === 0) return;
  const edited = editParts(bytes, type, editor) ?? editText(bytes, type, editor);
  if (edited === undefined || edited === bytes) return;
  if (typeof edited === 'string')
    turn.rule.explain(
      turn.flow,
      "sent the body as UTF-8, because the old charset cannot hold the rule's text",
    );
  // ASCII shows no charset, so `set` is given text, for which it names one.
  const needsLabel = typeof edited !== 'string' && isAscii(bytes) && !isAscii(edited) && isUtf8(edited);
  body.set(needsLabel && decodeText(edited, type) === edited.toString() ? edited.toString() : edited);
}

function editText(bytes: Buffer, type: string | undefined, editor: Editor): Buffer | string | undefined {
  if (!isText(bytes, type)) throw new NotEditable('it is not text');
  return splice(bytes, type, editor);
}

/** For a form that holds a binary file. Its other parts are edited one by one, each with its head. */
function editParts(bytes: Buffer, type: string | undefined, editor: Editor): Buffer | undefined {
  const parts = (/^multipart\//i.test(type ?? '') && partsOf(bytes, type ?? '')) || [];
  const texts = parts.filter(({ content, contentType, isFile }) =>
    isFile
      ? !/^application\/octet/i.test(contentType ?? '') && isText(content, contentType)
      : !content.includes(0),
  );
  if (texts.length === parts.length && (parts.length === 0 || isUtf8(bytes))) return undefined;
  let at = 0;
  const pieces = texts.flatMap(({ whole, contentType }) => {
    const edited = splice(whole, contentType, editor);
    if (typeof edited === 'string') throw new NotEditable("a part's charset cannot hold the rule's text");
    if (!edited) return [];
    const start = whole.byteOffset - bytes.byteOffset;
    const before = bytes.subarray(at, start);
    at = start + whole.length;
    return [before, edited];
  });
  return pieces.length > 0 ? Buffer.concat([...pieces, bytes.subarray(at)]) : bytes;
}

/** The head has left by now, so the charset cannot change. */
function editRecord(
  record: Buffer,
  type: string | undefined,
  editor: Editor,
  explain: (reason: string) => void,
): Buffer | undefined {
  try {
    const edited = splice(record, type, editor);
    if (typeof edited !== 'string') return edited;
    explain("its charset cannot hold the rule's text");
  } catch (error) {
    if (!(error instanceof NotEditable)) throw error;
    explain(error.message);
  }
  return undefined;
}

function isText(bytes: Buffer, type = ''): boolean {
  if (NOT_TEXT.test(type) || !(TEXT.test(type) || isUtf8(bytes))) return false;
  // In UTF-16 a zero byte is no sign of binary data.
  return !bytes.includes(0) || !decodeText(bytes, type).includes('\0');
}
