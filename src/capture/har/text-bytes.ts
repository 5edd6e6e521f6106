import { createRequire } from 'node:module';
import { decodeText, encodingFor } from '../../body/charsets/decode.js';

/**
 * A HAR holds text that was decoded from its charset. This gives bytes that read as that text under
 * `contentType` again: in that charset if it has all the characters, else in UTF-8 after a BOM.
 */
export function bytesOfText(text: string, contentType: string | undefined): Buffer {
  const utf8 = Buffer.from(text);
  const encoding = encodingFor(utf8, contentType);
  if (encoding === 'utf-8' || text === '' || text.startsWith('\ufeff')) return utf8;
  const iconv: typeof import('iconv-lite') = createRequire(import.meta.url)('iconv-lite');
  const legacy = iconv.encodingExists(encoding) ? iconv.encode(text, encoding) : utf8;
  return decodeText(legacy, contentType) === text ? legacy : Buffer.from(`\ufeff${text}`);
}
