// Chooses the finders for a text. Labels are often wrong, so its content decides.
import type { Scan, Span } from '../scan.js';
import { type Dialect, findInAssignments } from './assignments.js';
import { findInForm, findInMultipart, findInUrl } from './form.js';
import { findInJson } from './json.js';
import { findInMarkup } from './markup.js';
import { withoutCode } from './scripts.js';
import { findByShape } from './shapes.js';

const FORM = /^[\w.%[\]$:+-]+=[^\s"<;]*\s*$/;
const URL_ALONE = /^(?:\w+:\/)?\/[^\s"<]*$/;
const GRAPHQL = /^\s*(?:#.*\s+)?(?:(?:query|mutation|subscription|fragment)\b[^{]{0,999}\{|\{\s*\w+\s*[({])/;

export function findInContent(scan: Scan, contentType: string): void {
  const { text } = scan;
  const delimiter = /^(?:\r?\n)?(--[^\r\n]{1,100})\r?\ncontent-/i.exec(text)?.[1];
  const boundary = /^\s*multipart\/.*boundary="?([^";]+)/i.exec(contentType)?.[1];
  const separator = delimiter ?? (boundary && `--${boundary}`);
  const structured = /^\s*[{["<]/.test(text);
  if (separator) findInMultipart(scan, separator);
  else if (!structured && /urlencoded/i.test(contentType)) {
    findInForm(scan, { start: 0, end: text.length });
    findByShape(scan);
  } else findInText(scan, /script|css/i.test(contentType) && !/^\s*</.test(text) ? 'script' : undefined);
}

export function findInText(scan: Scan, dialect?: Dialect): void {
  const { text } = scan;
  findByShape(scan);
  if (FORM.test(text)) findInForm(scan, { start: 0, end: text.length });
  else if (URL_ALONE.test(text)) findInUrl(scan);
  else findInDocument(scan, dialect);
}

/** JSON, markup and assignments can each stand among the others. */
function findInDocument(scan: Scan, dialect: Dialect | undefined): void {
  const { text } = scan;
  const known = scan.finds.length;
  const values = findInJson(scan);
  if (values[0]?.start === 0 && values[0].end >= text.trimEnd().length) return;
  const rest = masked(text, values);
  const inJson = scan.finds.length;
  const scripts = dialect === undefined && rest.includes('<') ? findInMarkup(scan, rest) : [];
  const code = dialect === 'script' ? [{ start: 0, end: text.length }] : scripts;
  if (code.length > 0)
    for (const find of withoutCode(text, scan.finds.splice(known, inJson - known), values, code))
      scan.finds.push(find);
  const usual = dialect ?? (GRAPHQL.test(text) ? 'graphql' : 'data');
  let start = 0;
  for (const script of scripts) {
    findInAssignments(scan, rest, { start, end: script.start }, usual);
    findInAssignments(scan, rest, script, 'code');
    start = script.end;
  }
  findInAssignments(scan, rest, { start, end: text.length }, usual);
}

/** The other finders would take the quote that ends a JSON string for one that starts a value. */
function masked(text: string, spans: readonly Span[]): string {
  const pieces = spans.map(
    ({ start, end }, at) => text.slice(spans[at - 1]?.end ?? 0, start) + '~'.repeat(end - start),
  );
  return pieces.join('') + text.slice(spans.at(-1)?.end ?? 0);
}
