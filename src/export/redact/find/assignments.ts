// A name, `=` or `:`, and a value: YAML, INI and .env files, header lines, connection strings, links, GraphQL and code.
import { LONGEST_NAME, type Role } from '../names.js';
import { type Scan, type Span, spanAt } from '../scan.js';
import { isAmbiguousSecret, isDistinctive, looksRandom } from '../values.js';
import { findInParam } from './form.js';

/** Outside `data`, what has no quotes is a variable. A `script` must still run, so it loses only what looks like a key. */
export type Dialect = 'data' | 'graphql' | 'code' | 'script';

const SEPARATOR = /(?:=>|:=|=(?!=)|:(?!\/\/))[ \t]*/g;
const NAME_CHARACTER = /[\w.%[\]$-]/;
const OPENING_QUOTE = /\\{0,7}(?:"""|'''|["'`])/y;
const BARE = {
  param: /[^\s&#"'<>\\]*/y,
  /** In a string of a program, which may end in a backtick or go on with a variable. */
  paramInCode: /(?:(?!\$\{)[^\s&#"'`<>\\])*/y,
  word: /[^\s&;,)}"'<>\\]*/y,
  /** One of a connection string. Braces are ODBC's quotes. */
  part: /\{[^{}\r\n]*\}|[^;"<\r\n]*/y,
  line: /[^\r\n\0]*/y,
};
/** Where the next pair starts on a line of several. */
const NEXT_PAIR = /[&;\s][\w.-]{1,40}=|;[\w ]{1,40}=|;\s{0,9}$|\s#\s/;
/** All that stands between the two halves of a name-and-value pair. */
const ADJACENT = /^\\*["']?[,;]?\s*\\*["']?$/;

/** What follows the quote in `'?token=' + token`, which closes a string, and values that a program completes. */
const NO_LITERAL =
  /^\s*(?:\+.*(?:[\s(){};,]|\+$)|\.concat\(|[,;)\]}])|\$\{|^(?:Basic|Bearer|Token) $|^\s*\+[\w$.]*$/s;
/** The start of `? 'password' : 'text'` or `case 'password':`, whose colon assigns nothing. */
const NO_MEMBER = /(?:\?|case)\s*["']$/;

interface Assignment {
  readonly name: string;
  readonly role: Role;
  readonly nameStart: number;
  readonly value: Span;
  readonly form: 'quoted' | 'line' | 'loose' | 'param';
}

/** `text` is the scan's, with its JSON masked. */
export function findInAssignments(scan: Scan, text: string, { start, end }: Span, dialect: Dialect): void {
  let previous: Assignment | undefined;
  for (let at = start; ; ) {
    SEPARATOR.lastIndex = at;
    const separator = SEPARATOR.exec(text);
    if (!separator || separator.index >= end) return;
    at = SEPARATOR.lastIndex;
    const assignment = read(scan, text, separator, dialect);
    const count = scan.finds.length;
    if (assignment) judge(scan, assignment, dialect);
    if (assignment && previous) judgePair(scan, previous, assignment);
    if (assignment && (assignment.form === 'param' || scan.finds.length > count))
      at = Math.max(at, assignment.value.end);
    previous = assignment;
  }
}

function judge(scan: Scan, { name, role, value, form }: Assignment, dialect: Dialect): void {
  const text = scan.slice(value);
  if (dialect === 'script' && (!isDistinctive(text) || /^[A-Za-z_.$/@-]+$|[(){}]/.test(text))) return;
  if (form === 'param') findInParam(scan, name, value);
  else if (role === 'ambiguous' || role === 'key') {
    if (isAmbiguousSecret(name, text)) scan.add(value, name);
  } else if (role === 'secret' && (form !== 'loose' || isDistinctive(text))) scan.add(value, name);
}

/** As in `name: DB_PASSWORD` with `value: …` on the next line, in either order. */
function judgePair(scan: Scan, first: Assignment, second: Assignment): void {
  const [label, held] = first.role === 'value' ? [second, first] : [first, second];
  if (held.role !== 'value' || (label.role !== 'label' && label.role !== 'key')) return;
  const name = scan.slice(label.value);
  const between = scan.text.slice(first.value.end, second.nameStart);
  if (scan.names.roleOf(name) === 'secret' && ADJACENT.test(between) && !isInTag(between, first))
    scan.add(held.value, name);
}

/** Attributes are left to the finder for markup, which knows a button from a field. */
function isInTag(between: string, { form }: Assignment): boolean {
  return form === 'quoted' && /^["'] +$/.test(between);
}

/** Nothing, if the name is of no interest. */
function read(
  scan: Scan,
  text: string,
  separator: RegExpExecArray,
  dialect: Dialect,
): Assignment | undefined {
  const nameEnd = backOver(text, backOver(text, separator.index, /[ \t]/, 40), /["'\\]/, 8);
  const nameStart = backOver(text, nameEnd, NAME_CHARACTER, LONGEST_NAME);
  const name = text.slice(nameStart, nameEnd);
  const role = scan.names.roleOf(name);
  const start = separator.index + separator[0].length;
  const lead = text.slice(Math.max(0, nameStart - 8), nameStart);
  const inQuery = separator[0] === '=' && nameEnd === separator.index && /(?:[?&#]|&amp;)$/.test(lead);
  if (name === '' || (role === 'plain' && !inQuery)) return undefined;
  const known = { name, role, nameStart };
  const quoted = quotedAt(text, start);
  const inCode = dialect !== 'data';
  if (inQuery && !(inCode && quoted))
    return { ...known, value: spanAt(inCode ? BARE.paramInCode : BARE.param, text, start), form: 'param' };
  if (inCode && !quoted) return undefined;
  const joinsStrings = inCode && dialect !== 'graphql';
  if (joinsStrings && quoted && (NO_MEMBER.test(lead) || isCode(scan.slice(quoted)))) return undefined;
  if (quoted) return { ...known, value: quoted, form: 'quoted' };
  return { ...known, ...bareAt(text, start, separator[0][0] === ':', nameStart, role) };
}

function isCode(quoted: string): boolean {
  return NO_LITERAL.test(quoted) && !looksRandom(quoted);
}

function quotedAt(text: string, at: number): Span | undefined {
  const { end: start } = spanAt(OPENING_QUOTE, text, at);
  const quote = text.slice(at, start);
  if (quote === '') return undefined;
  let end = text.indexOf(quote, start);
  // A backslash escapes a quote, and so does a second one in YAML and SQL.
  while (
    end > start &&
    (text[end - 1] === '\\' ? text[end - 2] !== '\\' : quote === "'" && text[end + 1] === "'")
  )
    end = text.indexOf(quote, end + (text[end - 1] === '\\' ? 1 : 2));
  const content = text.slice(start, end < 0 ? undefined : end);
  const lineEnd = /"""|'''|`/.test(quote) ? -1 : content.indexOf('\n');
  return { start, end: start + (lineEnd < 0 ? content.length : lineEnd) };
}

/** What stands before the name tells how far a value without quotes goes. */
function bareAt(
  text: string,
  start: number,
  colon: boolean,
  nameStart: number,
  role: Role,
): Pick<Assignment, 'value' | 'form'> {
  const lineStart = backOver(text, nameStart, /[^\r\n\0]/, 80);
  const lead = text.slice(lineStart, nameStart);
  const ownLine = /^\s*(?:[-<>*] +|export +|set +)?["']?$/.test(lead);
  if (ownLine)
    return {
      value: colon ? yamlAt(text, start, lead.length, role) : upToNextPair(text, start),
      form: 'line',
    };
  if (!colon && /;[\w ]*$/.test(lead)) return { value: spanAt(BARE.part, text, start), form: 'line' };
  const value = spanAt(BARE.word, text, start);
  // After a colon in running text, there mostly follows more of the sentence.
  return { value, form: colon && !/\{[^{}]*$/.test(lead) ? 'loose' : 'line' };
}

function upToNextPair(text: string, start: number): Span {
  const line = text.slice(start, spanAt(BARE.line, text, start).end);
  return { start, end: start + line.slice(0, NEXT_PAIR.exec(line)?.index).trimEnd().length };
}

/** The rest of the line, or else the block of text or the list that is indented below it. */
function yamlAt(text: string, start: number, indent: number, role: Role): Span {
  const { end } = spanAt(BARE.line, text, start);
  const line = text.slice(start, end).trimEnd();
  const isBlock = /^[|>][+-]?$/.test(line);
  if (role !== 'secret' && role !== 'value') return { start, end: start + line.length };
  if (line !== '' && !isBlock) return { start, end: start + line.length };
  const below = isBlock ? `[ \\t]{${indent + 1},}[^\\r\\n]*` : ` {${indent},}- (?![\\w-]+:)[^\\r\\n]*`;
  const block = spanAt(new RegExp(`(?:\\r?\\n${below})+`, 'y'), text, end);
  return { start: Math.min(block.end, spanAt(isBlock ? /\s*/y : /\s*- /y, text, end).end), end: block.end };
}

function backOver(text: string, from: number, characters: RegExp, most: number): number {
  let at = from;
  while (at > 0 && from - at < most && characters.test(text.charAt(at - 1))) at--;
  return at;
}
