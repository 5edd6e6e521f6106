// From the name that a client asked for to the names that its certificate holds.
import { isIPv4, isIPv6 } from 'node:net';
import { domainToASCII } from 'node:url';
import { fromWire, isAscii } from '../../head/wire-text.js';

/** The longest name that OpenSSL takes as SNI. */
const MAX_LENGTH = 255;

/** The form that clients compare with: an IP address, or lower-case ASCII with no final dot. */
export function canonicalName(requested: string): string {
  const host = withoutPort(requested);
  const address = host.replace(/%.*/s, '');
  if (isIPv6(address)) return shortIPv6(address);
  const name = toAscii(host).slice(0, MAX_LENGTH).toLowerCase().replace(/\.+$/, '');
  // No host has such a name, but a client that checks nothing can still be served.
  return name.replace(/[^!-~]/g, '-') || 'unnamed.invalid';
}

/** The subject alternative names for a canonical name. */
export function alternativeNames(name: string): [string, ...string[]] {
  const [first = '', ...parents] = name.split('.');
  // Browsers have refused a name with an underscore in a certificate, yet match one to a wildcard.
  // None takes a wildcard directly under a top-level domain.
  return first.includes('_') && parents.length >= 2 ? [name, ['*', ...parents].join('.')] : [name];
}

/** The 4 or 16 bytes of an IP address. */
export function addressBytes(address: string): Buffer {
  if (isIPv4(address)) return Buffer.from(address.split('.').map(Number));
  const hex = (groups: string): string => groups.replace(/(\w+):?/g, (_, group) => group.padStart(4, '0'));
  const [head = '', tail = ''] = shortIPv6(address).split('::').map(hex);
  return Buffer.from(head.padEnd(32 - tail.length, '0') + tail, 'hex');
}

/** SNI should hold no port and no brackets, but some clients copy the whole authority into it. */
function withoutPort(name: string): string {
  const match = /^\[(.*)\](?::\d+)?$|^([^:]*):\d+$/.exec(name);
  return match?.[1] ?? match?.[2] ?? name;
}

/** One spelling for each address, all in hexadecimal. */
function shortIPv6(address: string): string {
  return new URL(`http://[${address}]`).hostname.slice(1, -1);
}

function toAscii(name: string): string {
  if (isAscii(name)) return name;
  const alreadyDecoded = /[\u0100-\uffff]/.test(name);
  return domainToASCII(alreadyDecoded ? name : fromWire(name)) || name;
}
