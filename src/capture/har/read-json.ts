import { messageOf, SetupError } from '../../base/errors.js';
import { decodeSaved, encodingOf } from '../../base/files/text.js';
import { isMembers, membersOf } from '../../base/lenient-json.js';
import { peeked } from './source.js';
import { Splitter } from './splitter.js';

/** Files that get taken for a HAR, by how they start. */
const LOOKALIKES: readonly (readonly [RegExp, string])[] = [
  [/^\d+:\d+:/, 'it is a mitmproxy dump. Convert it with: mitmdump -nr FILE --set hardump=out.har'],
  [/^\xac\xed/, 'it looks like a Charles session. Export a HAR from Charles'],
  [/^SQLite format 3/, 'it is a SQLite database'],
  [/^\s*</, 'it is HTML or XML, not JSON'],
];

class NotHar extends Error {}

/** The entries of a HAR of any version, each with its place. Throws a `SetupError` that says what else the file is. */
export async function* entriesIn(
  chunks: AsyncIterable<Buffer>,
  name: string,
  warn: (text: string) => void,
): AsyncIterable<[index: number, entry: unknown]> {
  const parse = (bytes: Buffer, line: number): unknown => {
    const { text, flaw } = decodeSaved(bytes);
    if (flaw) warn(`${name} ${flaw}.`);
    return parseJson(text.replace(/^\ufeff+/, '').trimEnd(), line);
  };
  try {
    const splitter = new Splitter();
    for await (const chunk of asUtf8(chunks)) {
      for (const { bytes, line, entry } of splitter.push(chunk)) {
        const value = parse(bytes, line);
        if (entry !== undefined) yield [entry, value];
      }
    }
    // What is no object or array was not cut out.
    for (const [index, entry] of listIn(parse(splitter.end(), 1)).entries())
      if (!isMembers(entry)) yield [index, entry];
  } catch (error) {
    throw error instanceof NotHar
      ? new SetupError(`${name} is not a HAR or a capture: ${error.message}.`)
      : error;
  }
}

async function* asUtf8(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const { start, all } = await peeked(chunks);
  checkStart(start);
  const encoding = encodingOf(start);
  if (encoding === 'utf-8') return yield* all;
  const decoder = new TextDecoder(encoding);
  for await (const chunk of all) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

/** Refuses what is plainly something else, before all of it has been read. */
function checkStart(start: Buffer): void {
  const [, lookalike] = LOOKALIKES.find(([pattern]) => pattern.test(start.toString('latin1', 0, 64))) ?? [];
  if (lookalike) throw new NotHar(lookalike);
  const text = new TextDecoder(encodingOf(start)).decode(start.subarray(0, 64)).trim();
  if (/^(?:```|\/[/*])/.test(text))
    throw new NotHar('it starts with a comment or code fence, which JSON does not allow');
  if (text.startsWith('[')) listIn([]);
  if (/^[^{]/.test(text)) throw new NotHar('it is not JSON');
}

function listIn(root: unknown): unknown[] {
  const { log } = membersOf(root);
  if (!isMembers(log)) throw new NotHar('it is JSON, but has no "log" object');
  if (!Array.isArray(log.entries)) throw new NotHar('its "log" has no "entries" list');
  return log.entries;
}

/** `line` is that of the text's start. */
function parseJson(text: string, line: number): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new NotHar(error instanceof SyntaxError ? whyNotJson(text, line, error.message) : messageOf(error));
  }
}

function whyNotJson(text: string, firstLine: number, message: string): string {
  if (text === '') return 'it is empty';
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
  const line = position >= 0 ? ` on line ${firstLine - 1 + text.slice(0, position).split('\n').length}` : '';
  return `it is not valid JSON${line} (${reason})`;
}
