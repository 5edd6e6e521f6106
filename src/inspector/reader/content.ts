import { decodeText } from '../../body/charsets/decode.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import { hexLines } from '../../views/hex.js';
import { textLines } from '../../views/text.js';
import type { View } from '../../views/types.js';
import type { Viewer } from '../../views/viewer.js';
import type { Content, Mode } from '../api.js';

/** Characters that are sent to be shown. */
const MAX_SHOWN = 2_000_000;

export async function bodyContent(
  flow: Flow,
  part: Request | Response,
  mode: Mode,
  viewer: Viewer,
): Promise<Content> {
  const { headers, body } = part;
  if (mode === 'pretty') await viewer.prepareBodies(flow, [part]);
  const { bytes, note } = body.snapshot();
  const type = headers.get('content-type');
  const view = viewer.body(flow, part, bytes);
  const unfinished = { done: undefined, open: 'more may follow', failed: 'it broke off here' }[
    body.transfer.state
  ];
  return contentOf({ bytes, type, view, notes: [note, unfinished] }, mode);
}

interface Source {
  bytes: Buffer;
  type?: string;
  view: View;
  notes: (string | undefined)[];
}

export function contentOf({ bytes, type, view, notes }: Source, mode: Mode): Content {
  const shown = inMode(bytes, type, view, mode);
  const lines: string[] = [];
  let room = MAX_SHOWN;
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
