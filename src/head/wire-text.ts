// Heads are kept as "wire text": strings with one character per byte, which lose nothing.
// Plugins and people get ordinary text.
import { isUtf8 } from 'node:buffer';

const NON_ASCII = /[\u0080-\uffff]/;

export function isAscii(text: string): boolean {
  return !NON_ASCII.test(text);
}

/** Reads the bytes as UTF-8 where they are valid, else as Latin-1. */
export function fromWire(wire: string): string {
  if (isAscii(wire)) return wire;
  const bytes = Buffer.from(wire, 'latin1');
  return isUtf8(bytes) ? bytes.toString('utf8') : wire;
}

export function toWire(text: string): string {
  return isAscii(text) ? text : Buffer.from(text, 'utf8').toString('latin1');
}

/** Escapes the bytes that a URL cannot hold: spaces, controls and all that is not ASCII. */
export function percentEncode(wire: string): string {
  return wire.replace(/[^!-~]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
}

/** Quotes the start of some wire text for an error message, with all but printable ASCII escaped. */
export function quoteWire(wire: string, limit = 80): string {
  const names: Record<string, string> = { '\r': '\\r', '\n': '\\n', '\t': '\\t', '"': '\\"', '\\': '\\\\' };
  const escaped = wire
    .slice(0, limit)
    .replace(/[^ -~]|["\\]/g, (c) => names[c] ?? `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
  return `"${escaped}"${wire.length > limit ? '…' : ''}`;
}

/** Views bytes as a Buffer without copying them, or encodes a string as UTF-8. */
export function toBuffer(content: string | Uint8Array): Buffer {
  if (typeof content === 'string') return Buffer.from(content);
  if (content instanceof Uint8Array) return Buffer.from(content.buffer, content.byteOffset, content.length);
  throw new TypeError(`Expected a string or a Uint8Array, not ${content === null ? null : typeof content}`);
}
