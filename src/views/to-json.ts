// Writes what a binary format or a plugin decoded as JSON, without rounding a number.
import { toBuffer } from '../head/wire-text.js';

export const MAX_DEPTH = 100;

/** Bytes become `{ "$hex": … }`. @throws if it nests too deeply, as a cycle does */
export function toJson(value: unknown, depth = 0): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (depth >= MAX_DEPTH) throw new Error(`it nests more than ${MAX_DEPTH} levels deep`);
  if (value instanceof Uint8Array) return `{"$hex":"${toBuffer(value).toString('hex')}"}`;
  const inner = (item: unknown): string => toJson(item, depth + 1);
  if ('toJSON' in value && typeof value.toJSON === 'function') return inner(value.toJSON());
  if (Array.isArray(value) || value instanceof Set) return `[${Array.from(value, inner).join()}]`;
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return objectJson(
    entries.map(([key, item]) => [
      typeof key === 'string' ? key : inner(key),
      item === undefined && !(value instanceof Map) ? undefined : inner(item),
    ]),
  );
}

/** An object whose members are JSON texts already. Those that are missing are left out. */
export function objectJson(members: readonly (readonly [string, string | undefined])[]): string {
  return `{${members.flatMap(([key, json]) => (json === undefined ? [] : `${JSON.stringify(key)}:${json}`)).join()}}`;
}
