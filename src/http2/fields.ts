// What RFC 9113 §8.2 asks of a field. One that falls short is marked rather than refused: its receiver judges it.
import { CONNECTION_FIELDS, type Field } from '../head/headers.js';
import { quoteWire } from '../head/wire-text.js';

const GOOD_NAME = /^:?[!#$%&'*+.^_`|~0-9a-z-]+$/;
const ODD_VALUE = /[^\t -~\x80-\xff]|^[ \t]|[ \t]$/;

export function receivedField(name: string, value: string, neverIndexed: boolean): Field {
  const oddity = oddityOf(name, value);
  return { name, key: oddity ? name.toLowerCase() : name, value, line: undefined, oddity, neverIndexed };
}

/** Whether it belongs to an HTTP/1 connection, and makes an HTTP/2 message malformed. */
export function isConnectionField(key: string, value: string): boolean {
  return CONNECTION_FIELDS.has(key) || (key === 'te' && value !== 'trailers');
}

export function valueIn(fields: readonly Field[], key: string): string | undefined {
  for (const field of fields) if (field.key === key) return field.value;
  return undefined;
}

function oddityOf(name: string, value: string): string | undefined {
  if (!GOOD_NAME.test(name)) return `the field name ${quoteWire(name)} is not a token in lower case`;
  if (isConnectionField(name, value)) return `${name} is a field of HTTP/1 connections`;
  const odd = ODD_VALUE.exec(value);
  if (!odd) return undefined;
  const blank = odd.index === 0 ? 'starts with a blank' : 'ends in a blank';
  return `the value of ${name.slice(0, 80)} ${/[ \t]/.test(odd[0]) ? blank : 'holds a control character'}`;
}
