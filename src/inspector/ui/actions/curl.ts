// Reads a curl command as the request that it would send.
import type { Pair, RequestDraft } from '../../api.js';
import { shellWords } from './shell-words.js';

const SHORT: Record<string, string> = {
  A: 'user-agent',
  b: 'cookie',
  d: 'data',
  e: 'referer',
  F: 'form',
  G: 'get',
  H: 'header',
  I: 'head',
  T: 'upload-file',
  u: 'user',
  X: 'request',
};
const AS_HEADER: Record<string, string> = {
  'user-agent': 'User-Agent',
  cookie: 'Cookie',
  referer: 'Referer',
};
const DATA = /^(?:data(?:-raw|-binary|-ascii|-urlencode)?|json)$/;
const TAKES_VALUE =
  /^(?:user-agent|cookie|referer|form(?:-string)?|header|upload-file|user|request|url|oauth2-bearer)$/;
/** Options about the connection or curl's output, which are no part of the request. */
const IGNORED_WITH_VALUE =
  /^(?:[cDEmowx]|proxy|noproxy|cacert|cert|key|output|max-time|connect-timeout|retry|write-out|resolve|cookie-jar|dump-header)$/;
const IGNORED =
  /^(?:[#046fgikLNOsSv]|compressed|insecure|location|silent|show-error|verbose|include|fail|globoff|path-as-is|no-buffer|basic|http[\d.]+(?:-prior-knowledge)?)$/;
const BOUNDARY = 'midwire-form-boundary';

export function isCurl(text: string): boolean {
  return /^\s*(?:\$ )?curl(?:\.exe)?\s/.test(text);
}

/** Throws for what cannot be sent as written, such as an option that names a file. */
export function parseCurl(command: string): RequestDraft {
  const options = optionsOf(shellWords(command.replace(/^\s*\$ /, '')).slice(1));
  const all = (name: string) => options.flatMap(([each, value]) => (each === name ? value : []));
  const has = (name: string) => all(name).length > 0;
  if (all('url').length !== 1) throw new Error('A curl command needs exactly one URL here.');
  if (has('upload-file')) throw readsFile('--upload-file');
  const url = textOf(all('url').join()).replace(/^(?![a-z][\w+.-]*:\/\/)/i, 'http://');
  const headers = options.flatMap(headersOf);
  const addDefault = (name: string, value: string) =>
    headers.some(([each]) => each.toLowerCase() === name.toLowerCase()) || headers.push([name, value]);

  const data = options.filter(([name]) => DATA.test(name)).map(dataOf);
  const parts = options.filter(([name]) => name.startsWith('form')).map(partOf);
  const inQuery = has('get') && data.length > 0;
  const body = parts.length > 0 ? `${parts.join('')}--${BOUNDARY}--\r\n` : inQuery ? '' : data.join('&');
  const posts = parts.length > 0 || (data.length > 0 && !inQuery);
  if (has('json')) for (const name of ['Content-Type', 'Accept']) addDefault(name, 'application/json');
  if (parts.length > 0) addDefault('Content-Type', `multipart/form-data; boundary=${BOUNDARY}`);
  if (posts) addDefault('Content-Type', 'application/x-www-form-urlencoded');
  const isText = !textOf(body).includes('\ufffd');
  return {
    method: all('request').at(-1) ?? (has('head') ? 'HEAD' : posts ? 'POST' : 'GET'),
    // Browsers escape brackets and braces, which curl would take for a range.
    url:
      url.replace(/\\([[\]{}])/g, '$1') + (inQuery ? (url.includes('?') ? '&' : '?') + data.join('&') : ''),
    headers: headers.filter(([, value]) => value !== '\0'),
    body: isText ? { encoding: 'text', content: textOf(body) } : { encoding: 'base64', content: btoa(body) },
  };
}

/** By their long names. A word that is no option is a `url`. */
function optionsOf(words: string[]): Pair[] {
  const options: Pair[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (!/^-./.test(word)) {
      options.push(['url', word]);
      continue;
    }
    const long = word.startsWith('--');
    const name = long ? word.slice(2) : (SHORT[word.charAt(1)] ?? word.charAt(1));
    const rest = long ? '' : word.slice(2);
    if (DATA.test(name) || TAKES_VALUE.test(name) || IGNORED_WITH_VALUE.test(name)) {
      const value = rest || words.shift();
      if (value === undefined) throw new Error(`curl's ${word} needs a value.`);
      options.push([name, value]);
    } else if (name === 'get' || name === 'head' || IGNORED.test(name)) {
      options.push([name, '']);
      if (rest) words.unshift(`-${rest}`);
    } else {
      throw new Error(`curl's ${textOf(word)} is not understood here. Take it out and paste again.`);
    }
  }
  return options;
}

/** A value of NUL stands for a header that is to be left out. */
function headersOf([name, raw]: Pair): Pair[] {
  const value = textOf(raw);
  if (name === 'user') return [['Authorization', `Basic ${btoa(raw.includes(':') ? raw : `${raw}:`)}`]];
  if (name === 'oauth2-bearer') return [['Authorization', `Bearer ${value}`]];
  if (name === 'cookie' && value !== '' && !value.includes('=')) throw readsFile('--cookie without a "="');
  if (Object.hasOwn(AS_HEADER, name)) return [[AS_HEADER[name] ?? name, value]];
  if (name !== 'header') return [];
  if (value.startsWith('@')) throw readsFile('--header @FILE');
  const [, field = value, mark, text = ''] = /^(.+?)([:;])\s*(.*)$/s.exec(value) ?? [];
  return [[field, text === '' && mark !== ';' ? '\0' : text]];
}

function dataOf([name, value]: Pair): string {
  const file = name === 'data-urlencode' ? /^[^=]*@/ : /^@/;
  if (name !== 'data-raw' && file.test(value)) throw readsFile(`--${name} @FILE`);
  if (name !== 'data-urlencode') return value;
  const at = value.indexOf('=');
  const hex = (byte: string) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return (
    (at > 0 ? value.slice(0, at + 1) : '') +
    value
      .slice(at + 1)
      .replace(/[^\w.~ -]/g, hex)
      .replaceAll(' ', '+')
  );
}

function partOf([name, field]: Pair): string {
  const [, key = field, value = ''] = /^(.*?)=(.*)$/s.exec(field) ?? [];
  if (name === 'form' && /^[@<]/.test(value)) throw readsFile('--form NAME=@FILE');
  return `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${key}"\r\n\r\n${value}\r\n`;
}

function textOf(bytes: string): string {
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(
    Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)),
  );
}

function readsFile(option: string): Error {
  return new Error(
    `curl's ${option} reads a file, which midwire does not do. Put its content in the command.`,
  );
}
