// JSON is edited as text and never parsed whole. That keeps numbers, order and spacing as they were,
// and works on JSON that is cut short or stands inside something else.
import { isSecretName } from './names.js';

type Rewrite = (text: string) => string;
type Span = [start: number, end: number];

/** A member's name, or the start of `"name": "password", "value": …`. */
const MEMBER =
  /"(?:name|key)"\s*:\s*"([^"\n]{1,100})"\s*,\s*"value"\s*:\s*|(?<!\\)"((?:[^"\\\n]|\\.){1,100})"\s*:\s*/g;
const TOKEN = /\s*(?:["{}[\],:]|-?\d[\d.eE+-]*|true|false|null)/y;
const COLON = /\s*:/y;

/** Gives `hide` each string and number under a secret name, at any depth. */
export function hideMembers(text: string, hide: Rewrite): string {
  let result = '';
  let done = 0;
  let seen = 0;
  for (const { 0: lead, 1: named, 2: name = '', index } of text.matchAll(MEMBER)) {
    if (index < seen || !isSecretName(named ?? unquoted(`"${name}"`) ?? name)) continue;
    const value = valueAt(text, index + lead.length);
    seen = value.end;
    for (const [start, end] of value.leaves) {
      const leaf = text.slice(start, end);
      result += `${text.slice(done, start)}"${hide(unquoted(leaf) ?? leaf)}"`;
      done = end;
    }
  }
  return result + text.slice(done);
}

/** Gives `rewrite` the content of each string, which may be a URL, a form or more JSON. */
export function rewriteStrings(text: string, rewrite: Rewrite): string {
  let result = '';
  let done = 0;
  for (let start = text.indexOf('"'); start >= 0; ) {
    const end = endOfString(text, start);
    const literal = text.slice(start, end);
    const content = /[\\=<']/.test(literal) ? (unquoted(literal) ?? unquoted(`${literal}"`)) : undefined;
    const rewritten = content && rewrite(content);
    if (rewritten !== content) {
      result += text.slice(done, start) + JSON.stringify(rewritten);
      done = end;
    }
    start = text.indexOf('"', end);
  }
  return result + text.slice(done);
}

/** Where the value that starts at `from` ends, and where its strings and numbers are. */
function valueAt(text: string, from: number): { end: number; leaves: Span[] } {
  const leaves: Span[] = [];
  let at = from;
  let depth = 0;
  do {
    const found = matchAt(TOKEN, text, at);
    if (!found) break;
    const token = found.trimStart();
    const start = at + found.length - token.length;
    at = token === '"' ? endOfString(text, start) : start + token.length;
    if (token === '{' || token === '[') depth++;
    else if (token === '}' || token === ']') depth--;
    else if (/^["\d-]/.test(token) && !(depth > 0 && matchAt(COLON, text, at))) leaves.push([start, at]);
  } while (depth > 0);
  return { end: at, leaves };
}

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  const sticky = new RegExp(pattern);
  sticky.lastIndex = at;
  return sticky.exec(text)?.[0];
}

/** A string that is never closed ends with its line. */
function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '"') return at + 1;
    if (text[at] === '\n') return at;
    if (text[at] === '\\') at++;
  }
  return text.length;
}

function unquoted(literal: string): string | undefined {
  if (!/^".*"$/s.test(literal)) return undefined;
  if (!literal.includes('\\')) return literal.slice(1, -1);
  try {
    return JSON.parse(literal);
  } catch {
    return undefined;
  }
}
