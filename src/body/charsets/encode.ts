import { createRequire } from 'node:module';
import { MIMEType } from 'node:util';
import { BY_ICONV, decodeText } from './decode.js';

/**
 * Gives the way to write the strings of a streamed body. They take the charset that its head names:
 * that head leaves before the first chunk is known, and other chunks may be bytes in that charset.
 */
export function encoderFor(contentType: string | undefined): (text: string) => Buffer {
  const charset = charsetNamedBy(contentType);
  if (charset === 'utf-8') return (text) => Buffer.from(text);
  const iconv: typeof import('iconv-lite') = createRequire(import.meta.url)('iconv-lite');
  return (text) => {
    const bytes = iconv.encode(text, iconv.encodingExists(charset) ? charset : 'ascii');
    if (decodeText(bytes, contentType) === text) return bytes;
    throw new Error(
      `A streamed string has characters that ${charset}, the charset in Content-Type, lacks. ` +
        'Set a Content-Type with charset=utf-8, or yield bytes.',
    );
  };
}

/** Writes text in the encoding of that WHATWG name. What that lacks comes out wrong, so the caller must read it back. */
export function encodeAs(text: string, encoding: string): Buffer {
  if (encoding === 'utf-8') return Buffer.from(text);
  const iconv: typeof import('iconv-lite') = createRequire(import.meta.url)('iconv-lite');
  const name = BY_ICONV.get(encoding) ?? encoding;
  return iconv.encode(text, iconv.encodingExists(name) ? name : 'ascii');
}

function charsetNamedBy(contentType: string | undefined): string {
  try {
    return new TextDecoder(new MIMEType(contentType ?? '').params.get('charset') ?? undefined).encoding;
  } catch {
    return 'utf-8';
  }
}
