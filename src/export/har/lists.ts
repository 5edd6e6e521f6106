// The lists that HAR wants beside the headers and URL that they repeat.

export interface Pair {
  name: string;
  value: string;
}

interface Cookie extends Pair {
  path?: string;
  domain?: string;
  expires?: string;
  httpOnly?: boolean;
  secure?: boolean;
}

export function valuesOf(headers: readonly Pair[], key: string): string[] {
  return headers.filter(({ name }) => name.toLowerCase() === key).map(({ value }) => value);
}

export function paramsOf(query: string): Pair[] {
  return [...new URLSearchParams(query)].map(([name, value]) => ({ name, value }));
}

export function requestCookies(headers: readonly Pair[]): Cookie[] {
  return valuesOf(headers, 'cookie').flatMap(pairsOf);
}

export function responseCookies(headers: readonly Pair[]): Cookie[] {
  return valuesOf(headers, 'set-cookie').flatMap((line) => {
    const [cookie, ...rest] = pairsOf(line);
    if (!cookie) return [];
    const flags = rest.filter(({ name }) => name === '').map(({ value }) => value.toLowerCase());
    return {
      ...cookie,
      path: valuesOf(rest, 'path').at(-1),
      domain: valuesOf(rest, 'domain').at(-1),
      expires: isoDate(Date.parse(valuesOf(rest, 'expires').at(-1) ?? '')),
      httpOnly: flags.includes('httponly'),
      secure: flags.includes('secure'),
    };
  });
}

/** Gives nothing for a time that does not fit the format's four-digit years. */
export function isoDate(time: number): string | undefined {
  const date = new Date(time);
  const year = date.getUTCFullYear();
  return year >= 0 && year <= 9999 ? date.toISOString() : undefined;
}

/** A part without `=` is a value without a name, as browsers read it. */
function pairsOf(line: string): Pair[] {
  return line
    .split(';')
    .filter((part) => part.trim() !== '')
    .map((part) => {
      const at = part.indexOf('=');
      return { name: part.slice(0, Math.max(at, 0)).trim(), value: part.slice(at + 1).trim() };
    });
}
