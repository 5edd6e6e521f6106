import { decodeText } from '../../body/charsets/decode.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import { hexLines } from '../../views/hex.js';
import { partsOf } from '../../views/multipart.js';
import { textLines } from '../../views/text.js';
import type { View } from '../../views/types.js';
import type { Viewer } from '../../views/viewer.js';
import type { Content, Mode } from '../api.js';

/** Characters that are sent to be shown. That is 10 MiB in hex, or of all but the most deeply nested JSON. */
const MAX_SHOWN = 64_000_000;
const MAX_IMAGES = 50;
const CODE: readonly [Content['syntax'], RegExp][] = [
  ['script', /^[^;]*(?:java|ecma|type)script/i],
  ['css', /^text\/css/i],
];

export async function bodyContent(
  flow: Flow,
  part: Request | Response,
  mode: Mode,
  viewer: Viewer,
  most?: number,
): Promise<Content> {
  const { headers, body } = part;
  if (mode === 'pretty') await viewer.prepareBodies(flow, [part]);
  const { bytes, note } = body.snapshot();
  const type = headers.get('content-type');
  const view = viewer.body(flow, part, bytes);
  const unfinished = { done: undefined, open: 'more may follow', failed: 'it broke off here' }[
    body.transfer.state
  ];
  const content = contentOf({ bytes, type, view, notes: [note, unfinished] }, mode, most);
  const code =
    content.syntax === 'text' && mode === 'pretty' && CODE.find(([, types]) => types.test(type ?? ''));
  return {
    ...content,
    ...(code && { syntax: code[0] }),
    ...(view.name === 'multipart' && { images: imagesIn(bytes, type) }),
  };
}

/** A body decompressed, or one part of it, counted from 1. */
export function bodyPart(
  { headers, body }: Request | Response,
  part: number | undefined,
): { bytes: Buffer; contentType?: string } | undefined {
  const [{ bytes }, contentType] = [body.snapshot(), headers.get('content-type')];
  if (part === undefined) return { bytes, contentType };
  const chosen = partsOf(bytes, contentType ?? '')?.[part - 1];
  return chosen && { bytes: chosen.content, contentType: chosen.contentType };
}

function imagesIn(bytes: Buffer, type = ''): Content['images'] {
  const images = (partsOf(bytes, type) ?? []).flatMap(({ fields, content, contentType = '' }, at) => {
    const name = /filename="([^"]*)"/i.exec(fields.join())?.[1] ?? '';
    // Some clients call every file `application/octet-stream`.
    const byName = /\.(png|jpe?g|gif|webp|avif)$/i.exec(name)?.[1];
    const imageType = /^image\//i.test(contentType) ? contentType : byName && `image/${byName}`;
    return imageType ? { part: at + 1, name, contentType: imageType, size: content.length } : [];
  });
  return images.slice(0, MAX_IMAGES);
}

interface Source {
  bytes: Buffer;
  type?: string;
  view: View;
  notes: (string | undefined)[];
}

export function contentOf({ bytes, type, view, notes }: Source, mode: Mode, most = MAX_SHOWN): Content {
  const shown = inMode(bytes, type, view, mode);
  const lines: string[] = [];
  let room = Math.min(most, MAX_SHOWN);
  for (const line of shown.lines) {
    lines.push(line.slice(0, room));
    room -= line.length + 1;
    if (room < 0) break;
  }
  const remarks = [...notes, shown.note].filter((note) => note !== undefined);
  return {
    name: view.name,
    syntax: shown.syntax,
    lines,
    truncated: room < 0,
    size: bytes.length,
    notes: remarks,
  };
}

function inMode(bytes: Buffer, type: string | undefined, view: View, mode: Mode): Omit<View, 'name'> {
  if (mode === 'pretty') return view;
  if (mode === 'hex') return { syntax: 'hex', lines: hexLines(bytes) };
  return { syntax: 'text', lines: textLines(decodeText(bytes, type)) };
}
