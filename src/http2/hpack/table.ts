// The two tables of RFC 7541 §2.3, under one index.
import type { Field } from '../../head/headers.js';
import { receivedField } from '../fields.js';

export const DEFAULT_TABLE_SIZE = 4096;

const STATIC: readonly Field[] = `:authority|:method=GET|:method=POST|:path=/|:path=/index.html|:scheme=http
:scheme=https|:status=200|:status=204|:status=206|:status=304|:status=400|:status=404|:status=500|accept-charset
accept-encoding=gzip, deflate|accept-language|accept-ranges|accept|access-control-allow-origin|age|allow
authorization|cache-control|content-disposition|content-encoding|content-language|content-length|content-location
content-range|content-type|cookie|date|etag|expect|expires|from|host|if-match|if-modified-since|if-none-match
if-range|if-unmodified-since|last-modified|link|location|max-forwards|proxy-authenticate|proxy-authorization|range
referer|refresh|retry-after|server|set-cookie|strict-transport-security|transfer-encoding|user-agent|vary|via
www-authenticate`
  .split(/[|\n]/)
  .map((entry) => entry.split('='))
  .map(([name = '', value = '']) => receivedField(name, value, false));

/** Each name's first index. */
const STATIC_NAMES = new Map(STATIC.map(({ name }, at) => [name, at + 1] as const).reverse());

export function entrySize({ name, value }: Field): number {
  return name.length + value.length + 32;
}

export class Table {
  #capacity = DEFAULT_TABLE_SIZE;
  #size = 0;
  /** Oldest first. */
  readonly #entries: Field[] = [];

  get capacity(): number {
    return this.#capacity;
  }

  resize(capacity: number): void {
    this.#capacity = capacity;
    this.#evict();
  }

  at(index: number): Field | undefined {
    if (index <= STATIC.length) return STATIC[index - 1];
    return this.#entries[this.#entries.length + STATIC.length - index];
  }

  add(field: Field): void {
    // nginx turns its table off, and goes on adding to it.
    if (this.#capacity === 0) return;
    this.#entries.push(field);
    this.#size += entrySize(field);
    this.#evict();
  }

  /** The index of this name with this value, or 0. */
  indexOf({ name, value }: Field): number {
    const entries = this.#entries;
    for (let at = entries.length - 1; at >= 0; at--) {
      const entry = entries[at];
      if (entry?.value === value && entry.name === name) return entries.length + STATIC.length - at;
    }
    for (let index = STATIC_NAMES.get(name) ?? 0; index > 0 && STATIC[index - 1]?.name === name; index++)
      if (STATIC[index - 1]?.value === value) return index;
    return 0;
  }

  /** The index of this name, or 0. */
  indexOfName(name: string): number {
    const index = STATIC_NAMES.get(name);
    if (index) return index;
    const at = this.#entries.findLastIndex((entry) => entry.name === name);
    return at < 0 ? 0 : this.#entries.length + STATIC.length - at;
  }

  #evict(): void {
    while (this.#size > this.#capacity) {
      const oldest = this.#entries.shift();
      this.#size -= oldest ? entrySize(oldest) : this.#size;
    }
  }
}
