// The binary kinds of JSON: as a label promises them, or as they can be told from their bytes.
import { isUtf8 } from 'node:buffer';
import { messageOf } from '../base/errors.js';
import { formatSize } from '../base/limits.js';
import { cborValues } from './cbor.js';
import { isValidJson, jsonView } from './json.js';
import { msgpackValues } from './msgpack.js';
import { readableText } from './readable.js';
import { toJson } from './to-json.js';
import type { View } from './types.js';

const FORMATS = {
  MessagePack: { values: msgpackValues, start: /^[\x81-\x8f\x91-\x9f\xdc-\xdf]/ },
  CBOR: { values: cborValues, start: /^(?:[\x81-\x9b\x9f\xa1-\xbb\xbf]|\xd9\xd9\xf7)/ },
};
/** A guess is made for every binary message that is listed, so it gets less. */
const MAX_BYTES = { labelled: 10 * 1024 * 1024, guessed: 256 * 1024 };
/** Any few bytes are some value. A word among them is seldom chance. */
const WORD = /"(?!\$hex"|\$tag")[A-Za-z_][\w .:/-]*"[:,\]}]/;

export type PackedName = keyof typeof FORMATS;

export function isPackedName(name: string | undefined): name is PackedName {
  return name !== undefined && Object.hasOwn(FORMATS, name);
}

/** The view of content that is said to be in this format, or why there is none. */
export function packedView(name: PackedName, bytes: Buffer): View | string {
  if (bytes.length > MAX_BYTES.labelled)
    return `${name} of over ${formatSize(MAX_BYTES.labelled)}, so shown raw`;
  try {
    const values = FORMATS[name].values(bytes);
    const note = values.length > 1 ? `a sequence of ${values.length} values` : undefined;
    return { ...jsonView(name, toJson(values.length === 1 ? values[0] : values)), note };
  } catch (error) {
    return `not valid ${name}, so shown raw: ${messageOf(error).slice(0, 100)}`;
  }
}

/** The view of bytes that are one map or array with words in it. */
export function guessedView(bytes: Buffer): View | undefined {
  const start = bytes.length <= MAX_BYTES.guessed ? bytes.toString('latin1', 0, 3) : '';
  for (const name of Object.keys(FORMATS).filter(isPackedName)) {
    const view = FORMATS[name].start.test(start) && packedView(name, bytes);
    if (typeof view !== 'object' || view.note) continue;
    if (WORD.test(view.json?.()?.replace(/"\$hex":"\w*"|"\$tag":\d+,"value"/g, '') ?? '')) return view;
  }
  return undefined;
}

/** The JSON that shows a payload of any kind, inside the packet that carries it. */
export function payloadJson(bytes: Buffer): string {
  const text = isUtf8(bytes) ? readableText(bytes, undefined) : undefined;
  if (text === undefined) return guessedView(bytes)?.json?.() ?? toJson(bytes);
  return /^\s*[{[]/.test(text) && isValidJson(text) ? text : JSON.stringify(text);
}
