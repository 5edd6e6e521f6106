// Short names for the ASN.1 values of a certificate, on node-forge's encoder.
import { createRequire } from 'node:module';
import type forge from 'node-forge';

export type Der = forge.asn1.Asn1;

const require = createRequire(import.meta.url);
const UNIVERSAL = 0x00;
const CONTEXT = 0x80;
const UTC_TIME = 23;
const GENERALIZED_TIME = 24;

type Asn1 = typeof forge.asn1 & { fromDer(bytes: string, options: { decodeBitStrings: boolean }): Der };
let loaded: Asn1 | undefined;

/** Loaded on first use, and alone: the whole of node-forge takes eight times as long. */
function asn1(): Asn1 {
  loaded ??= require('node-forge/lib/asn1.js') as Asn1;
  return loaded;
}

function primitive(type: number, content: Buffer, tagClass = UNIVERSAL): Der {
  return asn1().create(tagClass, type, false, content.toString('latin1'));
}

export const sequence = (...items: Der[]): Der => asn1().create(UNIVERSAL, 16, true, items);
export const set = (item: Der): Der => asn1().create(UNIVERSAL, 17, true, [item]);
export const explicit = (tag: number, ...items: Der[]): Der => asn1().create(CONTEXT, tag, true, items);
export const implicit = (tag: number, content: Buffer): Der => primitive(tag, content, CONTEXT);
export const booleanTrue = (): Der => primitive(1, Buffer.of(0xff));
export const integer = (bigEndian: Buffer): Der => primitive(2, bigEndian);
export const bits = (bytes: Buffer, unused = 0): Der => primitive(3, Buffer.of(unused, ...bytes));
export const octets = (bytes: Buffer): Der => primitive(4, bytes);
export const nothing = (): Der => primitive(5, Buffer.of());
export const oid = (id: string): Der => asn1().create(UNIVERSAL, 6, false, asn1().oidToDer(id).getBytes());
export const enumerated = (value: number): Der => primitive(10, Buffer.of(value));
export const utf8 = (text: string): Der => primitive(12, Buffer.from(text));

/** UTCTime through 2049, GeneralizedTime from then on (RFC 5280, 4.1.2.5). */
export function time(date: Date): Der {
  if (date.getUTCFullYear() >= 2050) return generalizedTime(date);
  return asn1().create(UNIVERSAL, UTC_TIME, false, asn1().dateToUtcTime(date));
}

export function generalizedTime(date: Date): Der {
  return asn1().create(UNIVERSAL, GENERALIZED_TIME, false, asn1().dateToGeneralizedTime(date));
}

export function isTime(value: Der | undefined): boolean {
  return value?.tagClass === UNIVERSAL && (value.type === UTC_TIME || value.type === GENERALIZED_TIME);
}

/** Milliseconds since 1970. Throws for anything but a time. */
export function timeOf(value: Der | undefined): number {
  const text = isTime(value) ? content(value).toString('latin1') : '';
  const century = value?.type !== UTC_TIME ? '' : text < '50' ? '20' : '19';
  const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(?:\.\d+)?Z$/;
  const full = century + text;
  const ms = parts.test(full) ? Date.parse(full.replace(parts, '$1-$2-$3T$4:$5:$6Z')) : Number.NaN;
  if (Number.isNaN(ms)) throw new Error('a date in it is damaged');
  return ms;
}

/** The dotted form of an object identifier. */
export function oidOf(value: Der | undefined): string {
  const bytes = content(value);
  return bytes.length > 0 ? asn1().derToOid(bytes.toString('latin1')) : '';
}

export function encode(value: Der): Buffer {
  return Buffer.from(asn1().toDer(value).getBytes(), 'latin1');
}

export function decode(bytes: Buffer): Der {
  // Outside the `try`: a library that fails to load says nothing about the bytes.
  const library = asn1();
  try {
    return library.fromDer(bytes.toString('latin1'), { decodeBitStrings: false });
  } catch (cause) {
    throw new Error('it is not well-formed DER', { cause });
  }
}

/** The items of a constructed value; none for any other. */
export function items(value: Der | undefined): Der[] {
  return Array.isArray(value?.value) ? value.value : [];
}

/** The bytes of a primitive value; none for any other. */
export function content(value: Der | undefined): Buffer {
  return Buffer.from(typeof value?.value === 'string' ? value.value : '', 'latin1');
}

export function hasContextTag(value: Der | undefined, tag: number): boolean {
  return value?.tagClass === CONTEXT && value.type === tag;
}

/** The items inside whichever of `fields` has this context tag. */
export function tagged(fields: readonly Der[], tag: number): Der[] {
  return items(fields.find((field) => hasContextTag(field, tag)));
}
