import type { Content } from '../../api.js';

/** A stretch of text, and the class that colours it. */
export interface Span {
  start: number;
  end: number;
  kind: string;
}

/** Longer lines stay plain, since some of these patterns are slow on them. */
const MAX_LINE = 5000;
const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const NUMBER = String.raw`(?<![\w.])-?\d[\w.+-]*`;
const ATOM = String.raw`\b(?:true|false|null)\b`;

/** The name of the group that matches is the kind. */
const PATTERNS: Partial<Record<Content['syntax'], RegExp>> = {
  json: new RegExp(
    String.raw`(?<key>${STRING}(?=\s*:))|(?<string>${STRING})|(?<comment>//.*)|(?<number>${NUMBER})|(?<atom>${ATOM})`,
    'g',
  ),
  markup:
    /(?<comment><!.*?>|<\?.*?>)|(?<tag><\/?[\w:.-]+|\/?>)|(?<key>(?<=\s)[\w:.-]+(?==["']))|(?<string>(?<==)(?:"[^"]*"|'[^']*'))/g,
  graphql: new RegExp(
    String.raw`(?<string>${STRING})|(?<comment>#.*)|(?<tag>\b(?:query|mutation|subscription|fragment|on)\b)|(?<key>[$@]\w+)|(?<number>${NUMBER})|(?<atom>${ATOM})`,
    'g',
  ),
  protobuf: new RegExp(
    String.raw`(?<key>^\s*\d+)|(?<string>${STRING})|(?<comment>#.*)|(?<number>${NUMBER})`,
    'g',
  ),
  form: /(?<key>^.+?(?= = ))/g,
  hex: /(?<comment>^[\da-f]{8})|(?<string>(?<=^.{51}).+)/g,
};

export function highlight(line: string, syntax: Content['syntax']): Span[] {
  const pattern = PATTERNS[syntax];
  if (!pattern || line.length > MAX_LINE) return [];
  return [...line.matchAll(pattern)].map(({ index, 0: text, groups = {} }) => ({
    start: index,
    end: index + text.length,
    kind: Object.keys(groups).find((name) => groups[name] !== undefined) ?? '',
  }));
}

/** Cuts `start` to `end` of a line wherever a span begins or ends. Where spans overlap, their kinds add up. */
export function cut(start: number, end: number, spans: Span[]): Span[] {
  const inside = spans.filter((span) => span.start < end && span.end > start);
  const edges = inside.flatMap((span) => [Math.max(span.start, start), Math.min(span.end, end)]);
  const sorted = [...new Set([start, ...edges, end])].sort((a, b) => a - b);
  return sorted.slice(0, -1).map((from, index) => ({
    start: from,
    end: sorted[index + 1] ?? end,
    kind: inside.flatMap((span) => (span.start <= from && span.end > from ? span.kind : [])).join(' '),
  }));
}
