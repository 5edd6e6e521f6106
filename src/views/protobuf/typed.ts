// A protobuf message as JSON, with the names of its schema. The library's decoder would drop unknown fields.
import { isUtf8 } from 'node:buffer';
import type { Enum, Field, Reader, Type } from 'protobufjs';
import { toJson } from '../to-json.js';
import { readerOf, uint64, WIRE } from './raw.js';
import { isType, typeIn } from './schemas.js';

const MAX_DEPTH = 64;
const zigzag = (value: bigint): bigint => (value >> 1n) ^ -(value & 1n);
const fixed64 = (reader: Reader): bigint => BigInt(reader.fixed32()) | (BigInt(reader.fixed32()) << 32n);

/** The wire type of each scalar, and how it is read. */
const SCALARS: Readonly<Record<string, readonly [number, (reader: Reader) => unknown]>> = {
  int32: [WIRE.varint, (reader) => BigInt.asIntN(32, uint64(reader))],
  uint32: [WIRE.varint, (reader) => BigInt.asUintN(32, uint64(reader))],
  sint32: [WIRE.varint, (reader) => zigzag(uint64(reader))],
  int64: [WIRE.varint, (reader) => BigInt.asIntN(64, uint64(reader))],
  uint64: [WIRE.varint, uint64],
  sint64: [WIRE.varint, (reader) => zigzag(uint64(reader))],
  bool: [WIRE.varint, (reader) => uint64(reader) !== 0n],
  fixed32: [WIRE.fixed32, (reader) => reader.fixed32()],
  sfixed32: [WIRE.fixed32, (reader) => reader.sfixed32()],
  float: [WIRE.fixed32, (reader) => shortest(reader.float())],
  fixed64: [WIRE.fixed64, fixed64],
  sfixed64: [WIRE.fixed64, (reader) => BigInt.asIntN(64, fixed64(reader))],
  double: [WIRE.fixed64, (reader) => reader.double()],
};

/** Fields come in the order sent. One that the type lacks, or has in another form, goes by its number. @throws */
export function typedJson(bytes: Uint8Array, type: Type | undefined): string {
  return toJson(fieldsIn(readerOf(bytes), type, 0));
}

function fieldsIn(
  reader: Reader,
  type: Type | undefined,
  depth: number,
  group?: number,
): Map<string, unknown> {
  if (depth > MAX_DEPTH) throw new Error('it nests too deeply');
  const lists = new Map<Field | number, unknown[]>();
  while (reader.pos < reader.len || group !== undefined) {
    const tag = reader.tag();
    const [number, wire] = [tag >>> 3, tag & 7];
    if (wire === WIRE.groupEnd && number === group) break;
    if (number === 0) throw new Error('a field has the number 0');
    const field = type?.fieldsById[number];
    const known = field && valuesOf(reader, field, wire, depth);
    const key = known ? field : number;
    const list = lists.get(key) ?? [];
    for (const value of known ?? [unknownValue(reader, number, wire, depth)]) list.push(value);
    lists.set(key, list);
  }
  return unpacked(new Map(Array.from(lists, ([key, values]) => memberOf(key, values))), type, depth);
}

function memberOf(key: Field | number, values: unknown[]): [string, unknown] {
  if (typeof key === 'number') return [String(key), values.length === 1 ? values[0] : values];
  if (!key.map) return [key.name, key.repeated ? values : values.at(-1)];
  const entries = values.filter((entry) => Array.isArray(entry));
  return [key.name, new Map(entries.map(([name, value]) => [name, value]))];
}

/** Nothing, with the reader where it was, if the wire type is not the field's. */
function valuesOf(reader: Reader, field: Field, wire: number, depth: number): unknown[] | undefined {
  if ('keyType' in field)
    return wire === WIRE.sized ? [entryOf(readerOf(reader.bytes()), field, depth)] : undefined;
  const [own, read] = readingOf(field, field.type, depth);
  if (wire === own) return [read(reader)];
  const inner = field.parent && typeIn(field.parent, field.type);
  if (wire === WIRE.groupStart && inner && isType(inner))
    return [fieldsIn(reader, inner, depth + 1, field.id)];
  if (wire !== WIRE.sized || !field.repeated) return undefined;
  const [packed, values]: [Reader, unknown[]] = [readerOf(reader.bytes()), []];
  while (packed.pos < packed.len) values.push(read(packed));
  return values;
}

function entryOf(reader: Reader, field: Field & { keyType: unknown }, depth: number): unknown[] {
  const entry: unknown[] = ['', null];
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    const [wire, read] = readingOf(field, tag >>> 3 === 1 ? String(field.keyType) : field.type, depth);
    if (wire !== (tag & 7) || tag >>> 3 > 2) throw new Error(`an entry of ${field.name} is damaged`);
    entry[(tag >>> 3) - 1] = read(reader);
  }
  return entry;
}

function readingOf(
  field: Field,
  name: string,
  depth: number,
): readonly [number, (reader: Reader) => unknown] {
  if (Object.hasOwn(SCALARS, name) && SCALARS[name]) return SCALARS[name];
  if (name === 'bytes') return [WIRE.sized, (reader) => reader.bytes()];
  if (name === 'string') return [WIRE.sized, (reader) => textOrBytes(reader.bytes())];
  const type = field.parent ? typeIn(field.parent, name) : undefined;
  if (!type) return [WIRE.sized, (reader) => guessed(reader.bytes(), depth)];
  if (isType(type)) return [WIRE.sized, (reader) => fieldsIn(readerOf(reader.bytes()), type, depth + 1)];
  return [WIRE.varint, (reader) => enumValue(type as Enum, Number(BigInt.asIntN(32, uint64(reader))))];
}

function enumValue({ valuesById }: Enum, number: number): string | number {
  return valuesById[number] ?? number;
}

function unknownValue(reader: Reader, number: number, wire: number, depth: number): unknown {
  if (wire === WIRE.varint) return uint64(reader);
  if (wire === WIRE.fixed32) return reader.fixed32();
  if (wire === WIRE.fixed64) return fixed64(reader);
  if (wire === WIRE.sized) return guessed(reader.bytes(), depth);
  if (wire === WIRE.groupStart) return fieldsIn(reader, undefined, depth + 1, number);
  throw new Error(`field ${number} has wire type ${wire}`);
}

/** Text, a message and bytes look alike on the wire. */
function guessed(bytes: Uint8Array, depth: number): unknown {
  const text = textOrBytes(bytes);
  if (typeof text === 'string' && !/^[\t\n\r]|(?![\t\n\r])\p{Cc}/u.test(text)) return text;
  try {
    return fieldsIn(readerOf(bytes), undefined, depth + 2);
  } catch {
    return bytes;
  }
}

/** An `Any` names the type of its value. */
function unpacked(
  members: Map<string, unknown>,
  type: Type | undefined,
  depth: number,
): Map<string, unknown> {
  const [url, value] = [members.get('type_url'), members.get('value')];
  if (type?.fullName !== '.google.protobuf.Any' || !(value instanceof Uint8Array)) return members;
  const inner = typeIn(type, `.${String(url).replace(/.*\//, '')}`);
  return inner && isType(inner) ? members.set('value', fieldsIn(readerOf(value), inner, depth + 1)) : members;
}

function textOrBytes(bytes: Uint8Array): string | Uint8Array {
  return isUtf8(bytes) ? Buffer.from(bytes).toString() : bytes;
}

/** The fewest digits that give the same float: 0.1 for 0.10000000149011612. */
function shortest(float: number): number {
  const short = Number(float.toPrecision(7));
  return Math.fround(short) === float ? short : float;
}
