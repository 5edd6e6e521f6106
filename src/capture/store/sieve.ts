// Rules flows out of a search by their bare rows. Making a flow of a row costs more than searching it does.
import { isUtf8 } from 'node:buffer';
import { gunzipSync } from 'node:zlib';
import { decodeAvailable } from '../../body/codings/codings.js';
import type { Filter } from '../../filter/filter.js';
import type { Tree } from '../../filter/syntax.js';
import { Wanted } from '../find-text.js';
import { asBuffer, type Database } from './sqlite.js';

const MAX_DECODED = 16 * 1024 * 1024;
/** Heads that say that there is more to a flow than its two bodies as they stand. */
const UNUSUAL =
  /^(?:content-type:.*(?:event-stream|ndjson|grpc|connect\+|urlencoded|charset="?(?!"|utf-8))|transfer-encoding: *(?! |chunked\r?$)|trailer:)|generateContent/im;
const CODING = /^content-encoding: *(.*?) *\r?$/gim;

interface Row {
  id: number;
  /** Null if only the flow itself can tell. */
  url: string | null;
  asked: string;
  answered: string | null;
  request: Uint8Array | null;
  response: Uint8Array | null;
}

/** Gives the ids of a range that may hold the text, in order. `where` is SQL over `flows`. */
export function sieveOf(
  database: Database,
  wanted: Wanted,
  where: string,
): (after: number, upTo: number) => number[] {
  const plain = `kind = 'http' AND NOT open AND NOT edited AND NOT instr(facts, '"trailers"')
    AND NOT EXISTS (SELECT 1 FROM chunks WHERE chunks.flow = id)
    AND NOT EXISTS (SELECT 1 FROM messages WHERE messages.flow = flows.id)`;
  const select = database.prepare<Row>(
    `SELECT id, CASE WHEN ${plain} THEN url END AS url, CAST(request_head AS TEXT) AS asked,
       CAST(response_head AS TEXT) AS answered, request_tail AS request, response_tail AS response
     FROM flows CROSS JOIN details ON flow = id WHERE id > ? AND id <= ? AND (${where}) ORDER BY id`,
  );
  return (after, upTo) => select.all(after, upTo).flatMap((row) => (mayHold(wanted, row) ? row.id : []));
}

/** A word that every flow which matches the filter has in a body or message. */
export function wordIn(filter: Filter | undefined): Wanted | undefined {
  const find = (tree: Tree): string | undefined => {
    if (tree.type === 'and') return tree.operands.map(find).find(Boolean);
    const isWord =
      tree.type === 'search' && /^b[qs]?$/.test(tree.name) && /^[\w :@=-]{1,200}$/.test(tree.pattern);
    return isWord ? tree.pattern : undefined;
  };
  const word = filter && find(filter.tree);
  return word ? new Wanted(word) : undefined;
}

function mayHold(wanted: Wanted, { url, asked, answered, request, response }: Row): boolean {
  if (url === null || wanted.inEncoded('url', url)) return true;
  return sideMayHold(wanted, asked, request) || sideMayHold(wanted, answered ?? '', response);
}

function sideMayHold({ regex, isAscii }: Wanted, head: string, body: Uint8Array | null): boolean {
  // HTTP/1 allows other blanks around a value than a search sees, and Latin-1 in it.
  if (regex.test(head) || UNUSUAL.test(head) || /^[^: \r\n]+:(?! [^ \t])|\n[ \t]|\ufffd/m.test(head))
    return true;
  const bytes = body && decoded(asBuffer(body), head);
  if (!bytes) return bytes === undefined;
  const isUtf16 = bytes[0] === 0 || bytes[1] === 0 || (bytes[0] ?? 0) >= 0xfe;
  return (
    isUtf16 ||
    (isAscii ? regex.test(bytes.toString('latin1')) : !isUtf8(bytes) || regex.test(bytes.toString()))
  );
}

function decoded(bytes: Buffer, head: string): Buffer | undefined {
  const codings = Array.from(head.matchAll(CODING), ([, value = '']) => value.toLowerCase());
  if (codings.length === 0) return bytes;
  try {
    if (codings.join() === 'gzip') return gunzipSync(bytes, { maxOutputLength: MAX_DECODED });
  } catch {
    return undefined;
  }
  const result = decodeAvailable(bytes, codings, { limit: MAX_DECODED, partial: false });
  return result.note ? undefined : result.bytes;
}
