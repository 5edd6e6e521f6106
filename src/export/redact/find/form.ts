// Queries, and the two kinds of form body.
import { PERCENT, unescaped } from '../escapes.js';
import type { Scan, Span } from '../scan.js';

/** In a query or a form, `code`, `key` and their kind are mostly secrets, unless they are short. */
export function isSecretParam({ names }: Scan, name: string, value: string): boolean {
  const role = names.roleOf(name);
  return role === 'secret' || ((role === 'ambiguous' || role === 'key') && value.length >= 8);
}

export function findInParam(scan: Scan, written: string, value: Span): void {
  const name = written.includes('%') ? unescaped(written, PERCENT) : written;
  const text = scan.slice(value);
  if (isSecretParam(scan, name, text)) scan.add(value, name, { sure: !/^(?:code|key|ticket)$/i.test(name) });
  else if (/[%=:]/.test(text)) scan.inside(value, PERCENT);
}

export function findInForm(scan: Scan, { start, end }: Span): void {
  let label: string | undefined;
  for (const { 0: pair, index } of scan.text.slice(start, end).matchAll(/[^&]+/g)) {
    const equals = pair.indexOf('=');
    const name = pair.slice(0, Math.max(equals, 0));
    const value = { start: start + index + equals + 1, end: start + index + pair.trimEnd().length };
    const role = scan.names.roleOf(name);
    if (role === 'value' && label) scan.add(value, label);
    else findInParam(scan, name, value);
    const text = role === 'label' || role === 'key' ? scan.slice(value) : '';
    label = scan.names.roleOf(text) === 'secret' ? text : undefined;
  }
}

/** A query may follow a path parameter, or a route in the fragment. */
export function findInUrl(scan: Scan): void {
  for (const { 0: part, index } of scan.text.matchAll(/;[^;?#]*|\?[^#]*|#[^?#;]*/g))
    findInForm(scan, { start: index + 1, end: index + part.length });
}

/** `separator` is the boundary with its two dashes. */
export function findInMultipart(scan: Scan, separator: string): void {
  let start = 0;
  for (const part of scan.text.split(separator)) {
    const head = /\r?\n\r?\n/.exec(part);
    const end = start + part.length - (/\r?\n$/.exec(part.slice(-2))?.[0].length ?? 0);
    const value = { start: head ? start + head.index + head[0].length : end, end };
    const name = /;\s*name="?([^";\r\n]*)/i.exec(part.slice(0, head?.index ?? 0))?.[1] ?? '';
    if (isSecretParam(scan, name, scan.slice(value))) scan.add(value, name);
    else if (!part.includes('\0')) scan.inside(value);
    start += part.length + separator.length;
  }
}
