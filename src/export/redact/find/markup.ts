// XML and HTML: elements with a secret name, and those that name a secret in an attribute or in the element before.
import { ENTITIES } from '../escapes.js';
import { type Scan, type Span, spanAt } from '../scan.js';
import { isAmbiguousSecret } from '../values.js';
import { isSecretParam } from './form.js';

const TAG =
  /<(?:[A-Za-z_][\w.-]*:)?([A-Za-z_][\w.-]*)(?![\w:.-])([^<>"']*(?:(?:"[^"]*"|'[^']*')[^<>"']*)*)>/g;
const ATTRIBUTE = /([^\s=/"']+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+)))?/dg;
const TEXT = /[^<]*/y;
const ESCAPED_TEXT = /&(?:lt|quot|#34|#x22|#39);/;
/** Elements that hold the value for a name that came before, as in a property list, XML-RPC or SAML. */
const HOLDS_VALUE = /^(?:\w*value|string|data|text|int|integer)$/i;
/** Their `name` or `value` says which was chosen, and their text is a caption. */
const CONTROLS = /^(?:a|button|form|label|option|select)$/i;

/** `text` is the scan's, with its JSON masked. Gives where the scripts and style sheets are. */
export function findInMarkup(scan: Scan, text: string): Span[] {
  const scripts: Span[] = [];
  let announced: string | undefined;
  for (let at = 0; ; ) {
    TAG.lastIndex = at;
    const tag = TAG.exec(text);
    if (!tag) return scripts;
    const [whole, element = '', attributes = ''] = tag;
    at = tag.index + whole.length;
    if (/^(?:script|style)$/i.test(element)) {
      const script = { start: at, end: endOf(text, new RegExp(`</${element}`, 'gi'), at) };
      scripts.push(script);
      at = script.end;
      continue;
    }
    const named = attributes.includes('=')
      ? findInAttributes(scan, element, attributes, at - 1 - attributes.length)
      : undefined;
    const inherited = HOLDS_VALUE.test(element) ? announced : undefined;
    const content = attributes.endsWith('/') ? undefined : contentAt(text, at);
    announced = content && findInContent(scan, element, content, named ?? inherited);
    if (content && text.startsWith(']]>', content.end)) at = content.end;
  }
}

/** Gives the secret name that this element announces for the next one. */
function findInContent(
  scan: Scan,
  element: string,
  content: Span,
  named: string | undefined,
): string | undefined {
  const role = scan.names.roleOf(element);
  const name = role === 'secret' ? element : named;
  const value = scan.slice(content);
  if (value === '') return name;
  if (name) scan.add(content, name);
  else if ((role === 'label' || role === 'key') && scan.names.roleOf(value) === 'secret') return value;
  else if ((role === 'ambiguous' || role === 'key') && isAmbiguousSecret(element, value))
    scan.add(content, element);
  else if (ESCAPED_TEXT.test(value)) scan.inside(content, ENTITIES);
  else if (value.includes('=') || scan.text.startsWith(']]>', content.end)) scan.inside(content);
  return undefined;
}

/** Gives the secret name that an attribute gives to the element's text. */
function findInAttributes(
  scan: Scan,
  element: string,
  attributes: string,
  offset: number,
): string | undefined {
  const spans = new Map<string, Span>();
  for (const { 1: name = '', indices } of attributes.matchAll(ATTRIBUTE)) {
    const [start, end] = indices?.[2] ?? indices?.[3] ?? indices?.[4] ?? [0, 0];
    const span = { start: offset + start, end: offset + end };
    spans.set(name.toLowerCase().replace(/^\w+:/, ''), span);
    if (ESCAPED_TEXT.test(scan.slice(span))) scan.inside(span, ENTITIES);
  }
  const textOf = (name: string): string => scan.slice(spans.get(name) ?? { start: 0, end: 0 });
  if (CONTROLS.test(element) || /^(?:submit|button|radio|checkbox)$/i.test(textOf('type'))) return undefined;
  const value = spans.get('value') ?? spans.get('content');
  const labels = ['name', 'key', 'property', ...(value ? ['id', 'type', 'autocomplete'] : [])].map(textOf);
  const isField = /^input$/i.test(element);
  const label = labels.find((each) =>
    isField && value ? isSecretParam(scan, each, scan.slice(value)) : scan.names.roleOf(each) === 'secret',
  );
  if (label && value) scan.add(value, label, { sure: scan.names.roleOf(label) === 'secret' });
  return value || isField ? undefined : label;
}

/** The text behind a tag, without the blanks or the CDATA markers around it. */
function contentAt(text: string, at: number): Span {
  const start = spanAt(/\s*/y, text, at).end;
  if (text.startsWith('<![CDATA[', start)) return { start: start + 9, end: endOf(text, /\]\]>/g, start) };
  const { end } = spanAt(TEXT, text, start);
  return { start, end: start + text.slice(start, end).trimEnd().length };
}

function endOf(text: string, marker: RegExp, from: number): number {
  marker.lastIndex = from;
  return marker.exec(text)?.index ?? text.length;
}
