// The one reader of the hosts that flags name: names, wildcards, addresses, ranges and URLs, each with any port.
import { BlockList, isIP } from 'node:net';
import type { Address } from '../flow/types.js';
import { parseAuthority } from '../head/authority.js';
import { splitUrl } from '../head/url.js';
import { toWire } from '../head/wire-text.js';

export type HostTest = (address: Address) => boolean;

/** Commas, semicolons and blanks part the entries, but not inside the brackets of a regex, as in `a{1,3}`. */
export function splitHosts(list: string): string[] {
  return list.match(/(?:\\.|\{[^{}]*\}|\[[^[\]]*\]|\([^()]*\)|[^\s,;])+/g) ?? [];
}

/**
 * Nothing, if the entry names no hosts. With `domains`, as in NO_PROXY, `a.test`, `.a.test` and `*.a.test` all
 * cover the domain and its subdomains. Otherwise the first is one host, and the others are its subdomains.
 */
export function hostTest(entry: string, { domains = false } = {}): HostTest | undefined {
  // Windows' word for the hosts of the intranet.
  if (/^<local>$/i.test(entry)) return ({ host }) => !/[.:]/.test(host);
  const url = splitUrl(toWire(entry));
  const authority = url && /^\/?$/.test(url.path) ? entry.replace(/^\w+:\/\/|\/$/g, '') : entry;
  const [, host = '', port] = (!isIP(authority) && /^(.*[^:]):(\d+)$/.exec(authority)) || ['', authority];
  const fits = rangeTest(host) ?? nameTest(host, domains);
  if (!fits || Number(port ?? 1) < 1 || Number(port) > 65535) return undefined;
  return (address) =>
    (!port || address.port === Number(port)) && fits(address.host.toLowerCase().replace(/\.$/, ''));
}

/** An address or a range. macOS shortens one to `169.254/16`, and Windows writes `10.*`. */
function rangeTest(text: string): ((host: string) => boolean) | undefined {
  const starred = /^((?:\d+\.){1,3})\*(?:\.\*)*$/.exec(text)?.[1];
  const cidr = starred ? `${starred}0/${8 * (starred.split('.').length - 1)}` : text;
  const [, written = '', bits] = /^\[?(.*?)\]?(?:\/(\d+))?$/.exec(cidr) ?? [];
  const short = bits && /^\d+(?:\.\d+){0,2}$/.test(written);
  const ip = short ? `${written}.0.0.0`.split('.', 4).join('.') : written;
  const longest = isIP(ip) === 6 ? 128 : 32;
  if (!isIP(ip) || Number(bits) > longest) return undefined;
  const range = new BlockList();
  range.addSubnet(ip, Number(bits ?? longest), familyOf(ip));
  return (host) => isIP(host) !== 0 && range.check(host, familyOf(host));
}

function nameTest(text: string, domains: boolean): ((host: string) => boolean) | undefined {
  if (/[\\^$<>()|+{}=]|\.\./.test(text)) return undefined;
  const dotted = /^\*?\./.exec(text)?.[0] ?? '';
  const name = parseAuthority(toWire(text.slice(dotted.length)), 1)?.host.replace(/\.$/, '');
  if (!name) return undefined;
  const spellings = domains ? [name, `*.${name}`] : [dotted ? `*.${name}` : name];
  const globs = spellings.map((each) => each.split('*'));
  return (host) => globs.some((parts) => fitsGlob(host, parts));
}

/** `parts` are what stands between the stars. */
function fitsGlob(host: string, [first = '', ...rest]: readonly string[]): boolean {
  const last = rest.pop();
  if (last === undefined || !host.startsWith(first)) return last === undefined && host === first;
  let at = first.length;
  for (const part of rest) {
    const found = host.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return host.length - last.length >= at && host.endsWith(last);
}

function familyOf(ip: string): 'ipv4' | 'ipv6' {
  return isIP(ip) === 6 ? 'ipv6' : 'ipv4';
}
