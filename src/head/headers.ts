import { describe } from '../base/describe.js';
import { fixMembers } from '../base/fixed-members.js';
import type * as api from './types.js';
import { fromWire, toWire } from './wire-text.js';

/** One header field, in wire text. */
export interface Field {
  readonly name: string;
  /** The name in lower case. */
  readonly key: string;
  readonly value: string;
  /** The HTTP/1 line it came from, so that it keeps its spacing when another field is edited. */
  readonly line: string | undefined;
  /** What HTTP/2 does not allow about it, if it came that way. It may then hold any byte. */
  readonly oddity?: string;
  /** Whether its HTTP/2 sender kept it out of compression tables, as a secret. */
  readonly neverIndexed?: boolean;
}

const TOKEN = /^[!#$%&'*+.^_`|~0-9A-Za-z-]+$/;

/** These steer an HTTP/1 connection or frame its bodies, and have no place in HTTP/2 (RFC 9113 §8.2.2). */
export const CONNECTION_FIELDS: ReadonlySet<string> = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'transfer-encoding',
  'upgrade',
]);

/** Whether these two can stand in a request line. */
export function fitsRequestLine(method: string, target: string): boolean {
  return isToken(method) && /^[!-~\x80-\xff]+$/.test(target);
}

export function isToken(text: string): boolean {
  return typeof text === 'string' && TOKEN.test(text);
}

export function field(name: string, value: string, line?: string): Field {
  return { name, key: name.toLowerCase(), value, line };
}

/** Refuses what would end a line of a head early, and gives the rest as wire text. */
export function checkedLine(what: string, text: string): string {
  if (typeof text !== 'string' && typeof text !== 'number') {
    throw new TypeError(`${what} must be a string, not ${describe(text)}`);
  }
  if (/[\r\n\0]/.test(text)) throw new TypeError(`${what} cannot hold CR, LF or NUL`);
  return toWire(String(text));
}

function checkedField(name: string, value: string): Field {
  if (!isToken(name)) throw new TypeError(`${JSON.stringify(name)} is not a valid header name`);
  if (Array.isArray(value)) throw new TypeError(`To repeat ${name}, call append() for each value`);
  return field(name, checkedLine(`The value of ${name}`, value));
}

export class Headers implements api.Headers {
  static {
    fixMembers(Headers.prototype, (name) => `Headers are not properties; use headers.set('${name}', value)`);
  }

  /** Replaced on every change, never mutated: whoever holds the list holds a snapshot. */
  fields: readonly Field[];

  #lines: { of: readonly Field[]; texts: string[] } | undefined;

  constructor(fields: readonly Field[] = []) {
    this.fields = fields;
  }

  /** Each field as `name: value`. They are kept, since many filters may ask in a row. */
  get lines(): readonly string[] {
    const { fields } = this;
    if (this.#lines?.of !== fields)
      this.#lines = {
        of: fields,
        texts: fields.map(({ name, value }) => `${fromWire(name)}: ${fromWire(value)}`),
      };
    return this.#lines.texts;
  }

  get(name: string): string | undefined {
    const key = name.toLowerCase();
    // HTTP/2 clients split their one Cookie field into many (RFC 9113 §8.2.3).
    if (key === 'cookie' && this.getAll(key).length > 1) return this.getAll(key).join('; ');
    for (const each of this.fields) if (each.key === key) return fromWire(each.value);
    return undefined;
  }

  getAll(name: string): string[] {
    const key = name.toLowerCase();
    const values: string[] = [];
    for (const each of this.fields) if (each.key === key) values.push(fromWire(each.value));
    return values;
  }

  has(name: string): boolean {
    const key = name.toLowerCase();
    for (const each of this.fields) if (each.key === key) return true;
    return false;
  }

  /** The members of a comma-separated field such as `Connection`, over all its lines, in lower case. */
  tokens(name: string): string[] {
    const values = this.getAll(name);
    if (values.length === 0) return values;
    if (values.length === 1 && isToken(values[0] ?? '')) return [String(values[0]).toLowerCase()];
    const members = values.join(',').toLowerCase().split(',');
    return members.map((member) => member.trim()).filter((member) => member !== '');
  }

  set(name: string, value: string): void {
    const added = checkedField(name, value);
    const first = this.fields.find((each) => each.key === added.key);
    if (!first) {
      this.fields = [...this.fields, added];
    } else if (
      this.fields.findLast((each) => each.key === added.key) !== first ||
      fromWire(first.value) !== String(value)
    ) {
      const kept = this.fields.filter((each) => each === first || each.key !== added.key);
      this.fields = kept.with(kept.indexOf(first), field(first.name, added.value));
    }
  }

  append(name: string, value: string): void {
    this.fields = [...this.fields, checkedField(name, value)];
  }

  delete(name: string): void {
    const key = name.toLowerCase();
    if (this.has(key)) this.fields = this.fields.filter((each) => each.key !== key);
  }

  *[Symbol.iterator](): Iterator<[name: string, value: string]> {
    for (const { name, value } of this.fields) yield [fromWire(name), fromWire(value)];
  }

  toJSON(): [name: string, value: string][] {
    return [...this];
  }

  [Symbol.for('nodejs.util.inspect.custom')](): unknown {
    return this.toJSON();
  }
}
