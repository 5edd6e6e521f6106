import { field, type Headers } from './headers.js';

const LOOPBACK = /^(127\.[\d.]+|::1|(.+\.)?localhost)$/;

/** How a client knows a site. */
interface Front {
  readonly host: string;
  readonly secure: boolean;
  /** What the site's paths start with, and the client's do not. */
  readonly base?: string;
}

/**
 * Fits the cookies of a response to a client that knows the site by another name. It would refuse one whose
 * `Domain` does not cover that name, and over plain HTTP one that is `Secure` (RFC 6265 §5.3).
 */
export function fitCookies(headers: Headers, front: Front): void {
  const fields = headers.fields.map((each) => {
    const value = each.key === 'set-cookie' ? fitted(each.value, front) : each.value;
    return value === each.value ? each : field(each.name, value);
  });
  if (fields.some((each, at) => each !== headers.fields[at])) headers.fields = fields;
}

function fitted(cookie: string, { host, secure, base = '' }: Front): string {
  const [pair = '', ...attributes] = cookie.split(';');
  // Browsers count loopback as secure. These names are refused without Secure anyway.
  const keepsSecure = secure || LOOPBACK.test(host) || /^\s*__(secure|host)-/i.test(pair);
  const fits = (attribute: string): boolean => {
    const domain = /^\s*domain\s*=\s*\.?(.*?)\s*$/i.exec(attribute)?.[1]?.toLowerCase();
    if (domain !== undefined) return host === domain || host.endsWith(`.${domain}`);
    return keepsSecure || !/^\s*(secure|partitioned|samesite\s*=\s*none)\s*$/i.test(attribute);
  };
  const withoutBase = (attribute: string): string =>
    attribute.replace(/^(\s*path\s*=\s*)(.*?)\s*$/i, (whole, name: string, path: string) =>
      base && `${path}/`.startsWith(`${base}/`) ? name + (path.slice(base.length) || '/') : whole,
    );
  return [pair, ...attributes.filter(fits).map(withoutBase)].join(';');
}
