import { unescape as percentDecode } from 'node:querystring';
import { hideMembers, rewriteStrings } from './json.js';
import { isSecretHeader, isSecretName, isSecretParam } from './names.js';

/** It needs no escaping in a URL, a header or JSON. */
const MARK = 'REDACTED';
/** How far to follow one format inside another, such as JSON in a form in a URL. */
const MAX_DEPTH = 4;
/** Of the values hidden in one flow, so many are looked for again in its notes. */
const MAX_REMEMBERED = 200;
/** What `credentials` is set to in the scripts of many pages. */
const FETCH_MODES = ['omit', 'include', 'same-origin'];

const JWT = /(?<![\w-])eyJ[\w-]{6,}\.[\w-]{2,}\.[\w.-]*/g;
const BEARER = /(?<=\bBearer )(?=[a-z]*[\d_-])[\w.~+/=-]{8,}/gi;
const USERINFO = /(?<=\w:\/\/)[^\s/?#"'<>\\]+(?=@)/g;
const FORM = /^[\w.%[\]$:+-]+=\S*\s*$/;
/** A name and its value in running text. Each pattern captures what leads up to the value, the name, and the value. */
const PARAM = /((?:[?&#;\s]|^)([\w.%[\]-]{1,100})=)([^\s&#"'<>\\]+)/g;
const NAMED = [
  /(<(?:\w+:)?([\w-]{1,100})(?: [^<>]{0,200})?>)([^<]+)(?=<\/)/g,
  /(\bname="([^"]{1,100})"[^<>]{0,200}?\b(?:value|content)=")([^"]+)/g,
  /((?<![\w-])([\w-]{1,100})'? ?[:=] ?["'])([^"'\n]+)/g,
  /(^([\w-]{1,100}): ?)([^\s"'{[].*)/gm,
];

/** Hides the secrets of one flow, and counts them. */
export class Redactor {
  hidden = 0;
  readonly #values = new Set<string>();

  url(url: string, depth = 0): string {
    const [, base = '', rest = ''] = /^([^?#;]*)(.*)$/s.exec(url) ?? [];
    const params = rest.replace(/[^#]+/g, (part) =>
      // A query may follow a path parameter, or a route in the fragment.
      part.replace(/^([^?]*\??)(.*)$/s, (_, lead: string, query: string) => {
        const before = lead.replace(/[^;?]+/g, (each) => this.#form(each, depth));
        return before + this.#form(query, depth);
      }),
    );
    return this.#byShape(base + params);
  }

  header(name: string, value: string): string {
    const key = name.toLowerCase();
    if (key === 'cookie') return value.replace(/[^;\s][^;]*/g, (pair) => this.#cookie(pair));
    // Some tools join cookies with commas, which dates hold too.
    if (key === 'set-cookie')
      return value.replace(/^[^;]+|(?<=, ?)[^\s;,=]+=[^;]*/g, (pair) => this.#cookie(pair));
    if (key === 'sec-websocket-protocol') return this.#protocols(value);
    if (/^(?:referer|(?:content-)?location)$/.test(key)) return this.url(value);
    if (!isSecretHeader(key)) return this.#text(value, 0);
    const scheme = /^(?:Basic|Bearer|Digest|Negotiate|NTLM|Token) +/i.exec(value)?.[0] ?? '';
    return scheme + this.#hide(value.slice(scheme.length));
  }

  /** A body or message. Labels are often wrong, so the content decides what it is. */
  content(text: string, contentType = ''): string {
    const delimiter = /^(?:\r?\n)?(--[^\r\n]{1,100})\r?\ncontent-/i.exec(text)?.[1];
    const boundary = /^\s*multipart\/.*boundary="?([^";]+)/i.exec(contentType)?.[1];
    const separator = delimiter ?? (boundary && `--${boundary}`);
    if (separator)
      return text
        .split(separator)
        .map((part) => this.#part(part))
        .join(separator);
    if (/^\s*[{["<]/.test(text)) return this.#text(text, 0);
    if (/urlencoded/i.test(contentType)) return this.#byShape(this.#form(text, 0));
    // Code is full of `token = …`, and would no longer run.
    if (/script|css/i.test(contentType)) return this.#byShape(hideMembers(text, this.#hide));
    return this.#text(text, 0);
  }

  /** An error or note, which may quote what has been hidden so far. */
  remark(text: string): string {
    const quotedHeader = /(?<=\b(?:authorization|cookie|api-key): ?)[^"\n]+/gi;
    return this.#text(this.repeats(text).replace(quotedHeader, this.#hide), 0);
  }

  /** Hides the values that have been hidden so far, wherever they stand. */
  repeats(text: string): string {
    const values = [...this.#values].sort((a, b) => b.length - a.length);
    return values.reduce((rest, value) => rest.replaceAll(value, this.#hide), text);
  }

  readonly #hide = (value: string): string => {
    if (value === '' || value === MARK || FETCH_MODES.includes(value)) return value;
    this.hidden++;
    if (value.length >= 6 && this.#values.size < MAX_REMEMBERED) this.#values.add(value);
    return MARK;
  };

  #text(text: string, depth: number): string {
    if (depth > MAX_DEPTH) return text;
    if (FORM.test(text) && !/["<]/.test(text)) return this.#byShape(this.#form(text, depth));
    const json = rewriteStrings(hideMembers(text, this.#hide), (inner) => this.#text(inner, depth + 1));
    const linked = json.replace(PARAM, (_, lead: string, name: string, value: string) => {
      return lead + this.#param(name, value, depth);
    });
    const hideNamed = (whole: string, lead: string, name: string, value: string): string =>
      isSecretName(name) && value.trim() !== '' ? lead + this.#hide(value) : whole;
    // In JSON, these would take the quote that ends a string for one that starts a value.
    const patterns = /^(?:\s*|\d+)[{[]|^data:/m.test(text.slice(0, 200)) ? [] : NAMED;
    return this.#byShape(patterns.reduce((rest, pattern) => rest.replace(pattern, hideNamed), linked));
  }

  #byShape(text: string): string {
    return [JWT, BEARER, USERINFO].reduce((rest, shape) => rest.replace(shape, this.#hide), text);
  }

  #form(text: string, depth: number): string {
    return text.replace(/(?<=^|&)([^&=]*)=([^&]*)/g, (_, name: string, value: string) => {
      return `${name}=${this.#param(name, value, depth)}`;
    });
  }

  #param(name: string, value: string, depth: number): string {
    if (isSecretParam(percentDecode(name), value)) return this.#hide(value);
    if (!/[%=:]/.test(value)) return value;
    const decoded = percentDecode(value.replaceAll('+', ' '));
    const redacted = this.#text(decoded, depth + 1);
    return redacted === decoded ? value : encodeURIComponent(Buffer.from(redacted).toString());
  }

  #cookie(pair: string): string {
    const name = /^[^=]*=(?!=*$)|^[^=]{0,15}=$/.exec(pair)?.[0] ?? '';
    return name + this.#hide(pair.slice(name.length));
  }

  /** Browsers cannot set headers on a WebSocket, so tokens travel as the names of subprotocols. */
  #protocols(value: string): string {
    let announced = false;
    return value.replace(/[^,\s]+/g, (name) => {
      const secret =
        announced || /(?:bearer|token|key|auth)[.=_-].{8}/i.test(name) || /[^.-]{20}|[\da-f-]{32}/.test(name);
      announced = !secret && isSecretName(name);
      return secret ? this.#hide(name) : name;
    });
  }

  #part(part: string): string {
    const [, head, value = '', end = ''] = /^(.*?\r?\n\r?\n)(.*?)(\r?\n)?$/s.exec(part) ?? [];
    if (head === undefined) return part;
    const name = /;\s*name="?([^";\r\n]*)/i.exec(head)?.[1] ?? '';
    if (isSecretParam(name, value)) return head + this.#hide(value) + end;
    return value.includes('\0') ? part : head + this.#text(value, 1) + end;
  }
}
