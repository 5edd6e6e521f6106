import { exec } from 'jsonpath-rfc9535';
import type { JsonTree } from './json-tree.js';

/** `$..*` repeats each value once for every level above it. */
const MAX_LINES = 1_000_000;

export interface Selected {
  /** An array of the values. */
  lines: string[];
  /** For each of those lines, the one that it was in the content. */
  origins: number[];
  count: number;
  cut: boolean;
}

/** Throws if the query is no JSONPath. Its `$` may be left out. */
export function selectNodes(tree: JsonTree, query: string): Selected {
  const expression = query
    .trim()
    .replace(/^(?![$.[])/, '.')
    .replace(/^(?!\$)/, '$$');
  const nodes: number[] = [];
  for (const root of tree.roots()) {
    exec(JSON.parse(tree.linesOf(root).join('')), expression, (_value, path) => {
      const steps = path.map((step) => (typeof step === 'string' ? unescaped(step) : step));
      nodes.push(steps.reduce<number>((node, step) => tree.child(node, step) ?? node, root));
    });
  }
  return listed(tree, nodes);
}

/** The library gives names as a normalised path has them (RFC 9535, section 2.7). */
function unescaped(name: string): string {
  return name.replace(/\\(?:u.{4}|.)/g, (code) => (code === "\\'" ? "'" : JSON.parse(`"${code}"`)));
}

function listed(tree: JsonTree, nodes: number[]): Selected {
  const selected = { lines: ['['], origins: [0], count: nodes.length, cut: false };
  for (const [at, node] of nodes.entries()) {
    const lines = tree.linesOf(node);
    selected.cut = at < nodes.length - 1 && selected.lines.length + lines.length > MAX_LINES;
    const comma = selected.cut || at === nodes.length - 1 ? '' : ',';
    lines.forEach((text, offset) => {
      selected.lines.push(`  ${text}${offset === lines.length - 1 ? comma : ''}`);
      selected.origins.push(node + offset);
    });
    if (selected.cut) break;
  }
  selected.lines.push(']');
  return selected;
}
