import { isUtf8 } from 'node:buffer';
import { readFile, stat } from 'node:fs/promises';
import { codeOf, messageOf, SetupError } from '../../base/errors.js';
import { formatSize } from '../../base/limits.js';
import { decodeText } from '../../body/charsets/decode.js';
import { isMembers, membersOf } from './lenient-json.js';

const UNREADABLE: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** Files that get taken for a HAR, by how they start. */
const LOOKALIKES: readonly (readonly [RegExp, string])[] = [
  [/^PK[^ -~]{2}/, "it is a zip archive. Unpack it; from Fiddler's .saz or Charles's .chlz, export a HAR"],
  [/^.\x8b/s, 'it is compressed with gzip. Unpack it first'],
  [/^\d+:\d+:/, 'it is a mitmproxy dump. Convert it with: mitmdump -nr FILE --set hardump=out.har'],
  [/^\xac\xed/, 'it looks like a Charles session. Export a HAR from Charles'],
  [/^SQLite format 3/, 'it is a SQLite database'],
  [/^\s*</, 'it is HTML or XML, not JSON'],
];

export async function readHarFile(path: string, maxBytes: number): Promise<Buffer> {
  const refuse = (error: unknown): never => {
    throw new SetupError(`Cannot read ${path}: ${UNREADABLE[codeOf(error)] ?? messageOf(error)}.`);
  };
  const { size } = await stat(path).catch(refuse);
  if (size > maxBytes) {
    throw new SetupError(
      `${path} is too large: it has ${formatSize(size)}, and the limit for a HAR is ${formatSize(maxBytes)}.`,
    );
  }
  return readFile(path).catch(refuse);
}

/** The entries of a HAR of any version. Throws a `SetupError` that says what else the file is. */
export function entriesIn(bytes: Buffer, name: string, warnings: string[]): unknown[] {
  const refuse = (cause: string): never => {
    throw new SetupError(`${name} is not a HAR or a capture: ${cause}.`);
  };
  const start = bytes.toString('latin1', 0, 64);
  const lookalike = LOOKALIKES.find(([pattern]) => pattern.test(start));
  if (lookalike) refuse(lookalike[1]);
  const root = parse(bytes, refuse, (text) => warnings.push(`${name} ${text}.`));
  const { log } = membersOf(root);
  if (!isMembers(log)) return refuse('it is JSON, but has no "log" object');
  return Array.isArray(log.entries) ? log.entries : refuse('its "log" has no "entries" list');
}

function parse(bytes: Buffer, refuse: (cause: string) => never, warn: (text: string) => void): unknown {
  let text = '';
  try {
    text = decode(bytes, warn).trim();
    return JSON.parse(text);
  } catch (error) {
    return refuse(error instanceof SyntaxError ? whyNotJson(text, error.message) : messageOf(error));
  }
}

/** JSON starts with ASCII, so a zero among the first two bytes shows UTF-16 that has no BOM. */
function decode(bytes: Buffer, warn: (text: string) => void): string {
  const [first, second] = bytes;
  const even = bytes.subarray(0, bytes.length - (bytes.length % 2));
  if (first === 0xfe || first === 0) return Buffer.from(even).swap16().toString('utf16le');
  if (first === 0xff || second === 0) return even.toString('utf16le');
  const text = bytes.toString();
  if (isUtf8(bytes)) return text;
  // One damaged byte must not garble every other character of a file that shows signs of UTF-8.
  const damaged = /[\u0080-\ufffc]/.test(text);
  warn(`is not valid UTF-8, so ${damaged ? 'some characters are lost' : 'it was read as Windows-1252'}`);
  return damaged ? text : decodeText(bytes, 'text/plain; charset=windows-1252');
}

function whyNotJson(text: string, message: string): string {
  if (text === '') return 'it is empty';
  if (/^(?:```|\/[/*])/.test(text))
    return 'it starts with a comment or code fence, which JSON does not allow';
  if (!/^[{[]/.test(text)) return 'it is not JSON';
  const number = /^Unexpected token '[NI]'.*?(NaN|Infinity)/s.exec(message)?.[1];
  if (number) return `it holds ${number}, which JSON does not allow`;
  const position = Number(/at position (\d+)/.exec(message)?.[1]);
  if (position >= text.length || message.includes('end of JSON')) {
    return 'its JSON is cut short, so the file is incomplete. Save it again';
  }
  // Some of the parser's messages quote the file, which may hold secrets.
  const comma = position >= 0 && text.slice(0, position).trimEnd().endsWith(',') && text[position] === '}';
  const reason = comma
    ? 'a comma too many'
    : message.replace(/(?:, (?:\.\.\.)?"| in JSON| at position).*/s, '');
  const line = position >= 0 ? ` on line ${text.slice(0, position).split('\n').length}` : '';
  return `it is not valid JSON${line} (${reason})`;
}
