// Finds the charset that a document declares in its own first bytes.

/** HTML asks for the first 1,024 bytes, but browsers also honour a `meta` that comes later. */
const PRESCAN_BYTES = 8192;

const XML_DECLARATION = /^<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"'>]*)["']/;
const CSS_RULE = /^@charset "([^"]*)";/;
/** A comment, an element whose content is not markup, or a tag with its name and attributes. */
const MARKUP =
  /<!--.*?(?:-->|$)|<(script|style|title|textarea)[\s>].*?(?:<\/\1|$)|<([a-z][^\s/>]*)((?:=\s*"[^"]*"|=\s*'[^']*'|[^>])*)/gis;
const ATTRIBUTE = /([^\s/=]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S*)))?/g;
const IN_CONTENT = /charset\s*=\s*["']?([^\s"';]+)/i;

export function isXml(essence: string): boolean {
  return /[/+]xml$/.test(essence);
}

/** The labels that a document of this media type declares, the one that counts most first. */
export function declaredLabels(bytes: Buffer, essence: string): string[] {
  const start = (): string => bytes.toString('latin1', 0, PRESCAN_BYTES);
  if (essence === 'text/html') return [...metaLabels(start()), ...captured(XML_DECLARATION, start())];
  if (essence === 'text/css') return captured(CSS_RULE, start());
  return isXml(essence) ? captured(XML_DECLARATION, start()) : [];
}

function* metaLabels(html: string): Iterable<string> {
  for (const [, , tag, rest = ''] of html.matchAll(MARKUP)) {
    if (tag?.toLowerCase() !== 'meta') continue;
    const attributes = attributesOf(rest);
    const label = attributes.get('charset');
    if (label !== undefined) yield label.replace(/\/$/, '');
    else if (attributes.get('http-equiv')?.toLowerCase() === 'content-type') {
      yield* captured(IN_CONTENT, attributes.get('content') ?? '');
    }
  }
}

function attributesOf(text: string): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const [, name = '', double, single, bare] of text.matchAll(ATTRIBUTE)) {
    const key = name.toLowerCase();
    if (!attributes.has(key)) attributes.set(key, double ?? single ?? bare ?? '');
  }
  return attributes;
}

function captured(pattern: RegExp, text: string): string[] {
  return pattern.exec(text)?.slice(1) ?? [];
}
