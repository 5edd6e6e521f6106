import { findInAddress, findInHeader } from './find/headers.js';
import { findInContent, findInText } from './find/index.js';
import { findByShape } from './find/shapes.js';
import { Names } from './names.js';
import { Report } from './report.js';
import { Scan } from './scan.js';
import { type Secret, Secrets, type Sighting } from './secrets.js';

export interface RedactOptions {
  /** Names whose values are secret, besides the usual ones. */
  readonly redact?: readonly string[];
  /** Writes `REDACTED-1`, `REDACTED-2` and so on, one number for each distinct secret. */
  readonly numberSecrets?: boolean;
}

/** It needs no escaping in a URL, a header or JSON. */
const MARK = 'REDACTED';
const MARKED = /^(?:\w+ )?REDACTED(?:-(\d{1,9}))?$/;
const QUOTED_HEADER = /\b(authorization|cookie|api-key): ?([^"\n]+)/gi;

type Hit = Sighting & { readonly quote?: string };

/**
 * Hides the secrets of one export. A secret may stand in the open in an early flow and be known for one only in a
 * later one, so every flow is put through `survey` before any is written.
 */
export class Redactor {
  readonly report = new Report();
  readonly #names: Names;
  readonly #numbered: boolean;
  readonly #secrets = new Secrets();
  /** The flows whose bodies and messages had no secret of their own, and are not taken apart a second time. */
  readonly #clean = new Set<number>();
  #flow = 0;
  #surveying = false;
  #lastNumber = 0;

  constructor({ redact, numberSecrets = false }: RedactOptions = {}) {
    this.#names = new Names(redact);
    this.#numbered = numberSecrets;
  }

  /** Learns from the texts that `write` gives it, and leaves them as they are. */
  async survey({ id, ended }: { id: number; ended: boolean }, write: () => unknown): Promise<void> {
    this.begin(id);
    if (ended) this.#clean.add(id);
    this.#surveying = true;
    try {
      await write();
    } finally {
      this.#surveying = false;
    }
  }

  /** The same for a reader that is shown other texts meanwhile. It must not wait. */
  learn(read: () => unknown): void {
    this.#surveying = true;
    try {
      read();
    } finally {
      this.#surveying = false;
    }
  }

  /** Says which flow the next texts belong to. */
  begin(flow: number): void {
    this.#flow = flow;
  }

  url(url: string): string {
    return this.#redact(url, findInAddress);
  }

  header(name: string, value: string): string {
    return this.#redact(value, (scan) => findInHeader(scan, name));
  }

  /** A body or message. */
  content(text: string, contentType = ''): string {
    return this.#redact(text, (scan) => {
      if (this.#surveying || !this.#clean.has(this.#flow)) findInContent(scan, contentType);
      if (scan.finds.length > 0) this.#clean.delete(this.#flow);
    });
  }

  /** An error, a note or another short text, which may quote a header. */
  remark(text: string): string {
    return this.#redact(text, (scan) => {
      for (const { 0: line, 1: name = '', 2: value = '', index } of text.matchAll(QUOTED_HEADER))
        scan.add({ start: index + line.length - value.length, end: index + line.length }, name);
      findInText(scan);
    });
  }

  /** Content that cannot be read. What is known in it is overwritten at its own length, which keeps its format whole. */
  binary(bytes: Buffer, contentType: string): Buffer {
    const hits = this.#hitsIn(bytes.toString('latin1'), findByShape, 0);
    if (!this.#surveying) this.report.countUnread(this.#flow, contentType);
    if (hits.length === 0) return bytes;
    const copy = Buffer.from(bytes);
    for (const { start, end, secret } of hits)
      copy.write(this.#mark(secret).padEnd(end - start, '*'), start, end - start);
    return copy;
  }

  #redact(text: string, find: (scan: Scan) => void): string {
    const hits = this.#hitsIn(text, find);
    if (hits.length === 0) return text;
    let [result, done] = ['', 0];
    const isJsonNumber = jsonNumberTest(text);
    for (const hit of hits) {
      const quote = hit.quote ?? (isJsonNumber(hit) ? '"' : '');
      result += text.slice(done, hit.start) + quote + this.#mark(hit.secret) + quote;
      done = hit.end;
    }
    return result + text.slice(done);
  }

  /** In order, and without overlaps. A survey has none. */
  #hitsIn(text: string, find: (scan: Scan) => void, layers?: number): Hit[] {
    const scan = new Scan(text, this.#names, findInText);
    find(scan);
    const found = scan.finds.flatMap((each) => {
      const marked = MARKED.exec(each.value);
      // An export of an export goes on from the numbers that it holds.
      this.#lastNumber = Math.max(this.#lastNumber, Number(marked?.[1] ?? 0));
      return marked ? [] : { secret: this.#secrets.learn(each), ...each };
    });
    if (this.#surveying) return [];
    const seen = this.#secrets.seenIn(text, layers).filter((each) => !crossesJsonString(text, each));
    return merged([...found, ...seen]);
  }

  #mark(secret: Secret): string {
    this.report.countHidden(secret.label, secret.number === undefined);
    secret.number ??= ++this.#lastNumber;
    return this.#numbered ? `${MARK}-${secret.number}` : MARK;
  }
}

/** A secret with a quote in it can match by chance across the edge of a string. */
function crossesJsonString(text: string, { start, end }: Sighting): boolean {
  return /^\s*(?:\{\s*"|\[\s*[[{"ntf\d-])/.test(text) && /(?<!\\)(?:\\\\)*"/.test(text.slice(start, end));
}

function merged(hits: Hit[]): Hit[] {
  const result: Hit[] = [];
  for (const hit of hits.sort((a, b) => a.start - b.start || b.end - a.end)) {
    const last = result.at(-1);
    if (!last || hit.start >= last.end) result.push(hit);
    else if (hit.end > last.end) result[result.length - 1] = { ...last, end: hit.end };
  }
  return result;
}

/** Tells whether a secret is a number of a JSON text, whose placeholder needs quotes. Ask in the text's order. */
function jsonNumberTest(text: string): (hit: Sighting) => boolean {
  let [at, inString] = [0, false];
  return ({ start, end }) => {
    if (!/^-?[\d.]+$/.test(text.slice(start, end)) || !/^\s*\d*[[{]/.test(text)) return false;
    for (; at < start; at += text[at] === '\\' ? 2 : 1) if (text[at] === '"') inString = !inString;
    return !inString;
  };
}
