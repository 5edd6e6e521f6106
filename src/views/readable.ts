import { decodeText } from '../body/charsets/decode.js';
import { toBuffer } from '../head/wire-text.js';

const SAMPLE_BYTES = 4096;
const TEXT_TYPE =
  /^\s*text\/|[/+-](?:(?:nd)?json|xml|(?:java|ecma)script|urlencoded)\s*(?:[;,]|$)|;\s*charset=/i;
/** What text does not hold: bytes that did not decode, and controls other than white space and ESC. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: ESC colours the text of logs
const ODD = /[\0-\b\x0e-\x1a\x1c-\x1f\x7f-\x9f\ufffd]/g;

/** The content as text in its charset, or nothing if it is binary. Labels are often wrong, so the bytes decide. */
export function readableText(bytes: Uint8Array, contentType: string | undefined): string | undefined {
  const buffer = toBuffer(bytes);
  const labelled = TEXT_TYPE.test(contentType ?? '');
  const type = labelled ? contentType : 'text/plain; charset=utf-8';
  const sample = decodeText(buffer.subarray(0, SAMPLE_BYTES), type);
  const whole = buffer.length <= SAMPLE_BYTES;
  // The sample may end inside a character.
  const odd = (whole ? sample : sample.slice(0, -2)).match(ODD)?.length ?? 0;
  if (odd > (labelled ? Math.max(4, sample.length / 20) : 0)) return undefined;
  return whole ? sample : decodeText(buffer, type);
}
