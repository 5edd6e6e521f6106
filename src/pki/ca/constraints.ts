// Name constraints (RFC 5280, 4.2.1.10): the hosts that a CA may vouch for.
import type { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { SetupError } from '../../base/errors.js';
import type { Der } from '../x509/der.js';
import * as der from '../x509/der.js';
import { criticalExtension, fieldsOf, findExtension } from '../x509/fields.js';
import { addressBytes } from './leaf-names.js';

const NAME_CONSTRAINTS = '2.5.29.30';
const DNS_NAME = 2;
const IP_ADDRESS = 7;

/** A domain or an IP address as a user gave it, in the form that a constraint holds. */
export function parseDomain(text: string): string {
  if (isIP(text) && !text.includes('%')) return text;
  const domain = /[/\\?#%\s]/.test(text) ? '' : domainToASCII(text).replace(/\.$/, '');
  if (/^[\w-]{1,63}(\.[\w-]{1,63})*$/.test(domain) && !isIP(domain)) return domain;
  throw new SetupError(
    `'${text}' is not an IP address or a domain such as example.com, which covers its subdomains too.`,
  );
}

/** Permits these domains and addresses alone. A kind of name that a CA does not mention is free, so both always are. */
export function constraintsExtension(only: readonly string[]): Der {
  const subtree = (tag: number, bytes: Buffer): Der => der.sequence(der.implicit(tag, bytes));
  const addresses = only.filter(isIP).map(addressBytes);
  const domains = only.filter((name) => !isIP(name));
  const permitted = der.explicit(
    0,
    ...(domains.length > 0 ? domains : ['invalid']).map((domain) => subtree(DNS_NAME, Buffer.from(domain))),
    ...addresses.map((bytes) =>
      subtree(IP_ADDRESS, Buffer.concat([bytes, Buffer.alloc(bytes.length, 0xff)])),
    ),
  );
  const unlisted = [4, 16].filter((size) => !addresses.some(({ length }) => length === size));
  const excluded = unlisted.map((size) => subtree(IP_ADDRESS, Buffer.alloc(2 * size)));
  const lists = excluded.length > 0 ? [permitted, der.explicit(1, ...excluded)] : [permitted];
  return criticalExtension(NAME_CONSTRAINTS, der.sequence(...lists));
}

/** Tells whether all the CAs of a chain may vouch for a canonical name. Nothing, if none is constrained. */
export function constraintsOf(chain: readonly X509Certificate[]): ((name: string) => boolean) | undefined {
  const all = chain.flatMap((each) => findExtension(fieldsOf(each).extensions, NAME_CONSTRAINTS) ?? []);
  return all.length > 0 ? (name) => all.every((constraints) => allows(constraints, name)) : undefined;
}

function allows(constraints: Der, name: string): boolean {
  const [tag, within] = isIP(name) ? [IP_ADDRESS, withinNetwork] : [DNS_NAME, withinDomain];
  const matches = (list: number): boolean[] =>
    der
      .tagged(der.items(constraints), list)
      .map((subtree) => der.items(subtree)[0])
      .filter((base) => der.hasContextTag(base, tag))
      .map((base) => within(name, der.content(base)));
  const permitted = matches(0);
  return (permitted.length === 0 || permitted.includes(true)) && !matches(1).includes(true);
}

/** A leading dot is not in the RFC, but clients read it as "subdomains only". */
function withinDomain(name: string, base: Buffer): boolean {
  const domain = base.toString('latin1').toLowerCase();
  return domain === '' || name === domain || name.endsWith(domain.startsWith('.') ? domain : `.${domain}`);
}

/** `base` is an address and then its mask. */
function withinNetwork(address: string, base: Buffer): boolean {
  const bytes = addressBytes(address);
  if (base.length !== 2 * bytes.length) return false;
  return bytes.every((byte, at) => ((byte ^ base.readUInt8(at)) & base.readUInt8(bytes.length + at)) === 0);
}
