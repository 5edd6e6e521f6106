// The values of the --acme flags. This file is loaded on every start, so it imports nothing heavy.
import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { SetupError } from '../../base/errors.js';

export const LETS_ENCRYPT = 'https://acme-v02.api.letsencrypt.org/directory';

/** The name as a CA wants it. It is also safe as a file's name. */
export function acmeDomain(text: string): string {
  if (text.includes('*'))
    throw new SetupError(
      `${text} is a wildcard, which an HTTP challenge cannot prove. Name each host, or use --cert.`,
    );
  const name = /[/\\?#]/.test(text) ? '' : domainToASCII(text).replace(/\.$/, '');
  if (isIP(text) || isIP(name.replace(/^\[|\]$/g, '')))
    throw new SetupError(
      `${text} is an IP address, and clients ask for a certificate by name. Give a domain.`,
    );
  if (name.length > 253 || !name.split('.').every((label) => /^(?!-)[a-z\d-]{1,63}(?<!-)$/.test(label)))
    throw new SetupError(`'${text}' is not a domain such as hooks.example.com, with no scheme or port.`);
  return name;
}

export function directoryUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isLocal = url?.protocol === 'http:' && /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
  if (url && (url.protocol === 'https:' || isLocal)) return url.href;
  throw new SetupError(`'${text}' is not an https URL such as ${LETS_ENCRYPT}.`);
}

export function contactOf(email: string): string {
  if (/^[^\s@,:]+@[^\s@,]+$/.test(email)) return `mailto:${email}`;
  throw new SetupError(`'${email}' is not an email address.`);
}
