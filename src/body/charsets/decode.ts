import { isAscii as isAsciiBytes, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { isAscii } from '../../head/wire-text.js';
import { declaredLabels, isXml } from './prescan.js';

/** Quoted values are matched whole, so that a `;charset=` inside one is not taken for a parameter. */
const PARAMETER = /;\s*([^\s;=]*)(?:\s*=\s*("(?:\\.|[^"\\])*"?|[^;]*))?/gs;

const BYTE_ORDER_MARKS = [
  { encoding: 'utf-8', mark: Buffer.from([0xef, 0xbb, 0xbf]) },
  { encoding: 'utf-16le', mark: Buffer.from([0xff, 0xfe]) },
  { encoding: 'utf-16be', mark: Buffer.from([0xfe, 0xff]) },
];

/** The encodings in which Node's tables lack characters that browsers know, with iconv-lite's names. */
export const BY_ICONV: ReadonlyMap<string, string> = new Map([
  ['gbk', 'gb18030'],
  ['gb18030', 'gb18030'],
  ['big5', 'big5hkscs'],
  ['euc-kr', 'cp949'],
  ['euc-jp', 'eucjp'],
  ['shift_jis', 'shiftjis'],
  ['iso-8859-16', 'iso885916'],
]);

/** Reads a body as a browser would: by its BOM, its Content-Type, its own declaration, or a guess. */
export function decodeText(bytes: Buffer, contentType: string | undefined): string {
  const { encoding, start } = readingOf(bytes, contentType);
  return decodeAs(bytes.subarray(start), encoding);
}

/** The encoding in which `decodeText` reads a body, and where its text starts, behind any BOM. */
export function readingOf(
  bytes: Buffer,
  contentType: string | undefined,
): { encoding: string; start: number } {
  const bom = BYTE_ORDER_MARKS.find(({ mark }) => mark.equals(bytes.subarray(0, mark.length)));
  return { encoding: bom?.encoding ?? encodingFor(bytes, contentType), start: bom?.mark.length ?? 0 };
}

/** The encoding in which a body without a BOM is read. */
export function encodingFor(bytes: Buffer, contentType = ''): string {
  const essence = essenceOf(contentType);
  return encodingOf(charsetOf(contentType)) ?? declaredEncoding(bytes, essence) ?? guess(bytes, essence);
}

/** The Content-Type under which `text` reads right once it is sent as UTF-8. */
export function withUtf8Charset(contentType: string, text: string): string {
  if (charsetOf(contentType) !== undefined) {
    return contentType.replace(PARAMETER, (whole: string, name: string, value?: string) => {
      const wrong = name.toLowerCase() === 'charset' && encodingOf(value?.replace(/^"|"$/g, '')) !== 'utf-8';
      return wrong ? '; charset=utf-8' : whole;
    });
  }
  if (!takesCharset(essenceOf(contentType)) || isAscii(text)) return contentType;
  return `${contentType.trimEnd().replace(/;$/, '')}; charset=utf-8`;
}

function essenceOf(contentType: string): string {
  return contentType
    .replace(/[;,].*/s, '')
    .trim()
    .toLowerCase();
}

function charsetOf(contentType: string): string | undefined {
  for (const [, name, value = ''] of contentType.matchAll(PARAMETER)) {
    if (name?.toLowerCase() === 'charset') return value.replace(/["']/g, '');
  }
  return undefined;
}

function isJson(essence: string): boolean {
  return /[/+](?:x-)?(?:nd)?json$/.test(essence);
}

function takesCharset(essence: string): boolean {
  if (isJson(essence)) return false;
  return essence.startsWith('text/') || isXml(essence) || /\/(?:x-)?(?:java|ecma)script$/.test(essence);
}

/** The WHATWG name for a label: `latin1` is windows-1252, and `gb2312` is GBK. */
function encodingOf(label: string | undefined): string | undefined {
  const name = label?.trim().toLowerCase();
  if (name === undefined || name === 'utf-8' || BY_ICONV.has(name)) return name;
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return undefined;
  }
}

function declaredEncoding(bytes: Buffer, essence: string): string | undefined {
  const encoding = declaredLabels(bytes, essence).map(encodingOf).find(Boolean);
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return encoding?.startsWith('utf-16') ? 'utf-8' : encoding;
}

function guess(bytes: Buffer, essence: string): string {
  const alwaysUtf8 = isJson(essence) || essence === 'text/event-stream';
  return alwaysUtf8 || isUtf8(bytes) || isCutUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

function isCutUtf8(bytes: Buffer): boolean {
  const end = bytes.toString('latin1', Math.max(0, bytes.length - 3));
  const cut = /(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/.exec(end)?.[0];
  if (!cut) return false;
  const before = bytes.subarray(0, -cut.length);
  // One high byte after nothing but ASCII shows no sign of UTF-8: it is how Latin-1 ends "café".
  return isUtf8(before) && (cut.length > 1 || !isAsciiBytes(before));
}

export function decodeAs(bytes: Buffer, encoding: string): string {
  if (encoding === 'utf-8') return bytes.toString('utf8');
  const name = BY_ICONV.get(encoding);
  if (name) {
    const iconv: typeof import('iconv-lite') = createRequire(import.meta.url)('iconv-lite');
    return iconv.decode(bytes, name, { stripBOM: false });
  }
  // Unless it is streaming, TextDecoder in some Node releases reads windows-1252 as Latin-1.
  const decoder = new TextDecoder(encoding, { ignoreBOM: true });
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
