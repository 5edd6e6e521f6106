// The indented blocks of a pretty view, which can be folded. Lines count from 0.

/** For each line that opens a block, the line that closes it. */
export type Blocks = ReadonlyMap<number, number>;

export function findBlocks(lines: string[], syntax: string): Blocks {
  if (syntax === 'text' || syntax === 'hex' || syntax === 'form') return new Map();
  return syntax === 'json' ? bracketed(lines) : indented(lines);
}

/** The blocks directly inside the outermost ones, and all within them. */
export function innerBlocks(lines: string[], blocks: Blocks): number[] {
  const all = [...blocks.keys()];
  const inner = all.filter((line) => lines[line]?.startsWith(' '));
  return inner.length > 0 ? inner : all;
}

/** By brackets, since indentation stops growing at some depth. */
function bracketed(lines: string[]): Blocks {
  const blocks = new Map<number, number>();
  const open: number[] = [];
  lines.forEach((text, line) => {
    if (text.endsWith('{') || text.endsWith('[')) open.push(line);
    const opener = /^\s*[\]}],?$/.test(text) ? open.pop() : undefined;
    if (opener !== undefined) blocks.set(opener, line);
  });
  return blocks;
}

function indented(lines: string[]): Blocks {
  const blocks = new Map<number, number>();
  const open: { line: number; depth: number }[] = [];
  lines.forEach((text, line) => {
    const depth = text.search(/\S/);
    if (depth < 0) return;
    for (let last = open.at(-1); last && last.depth >= depth; last = open.at(-1)) {
      open.pop();
      const closes = last.depth === depth && /^(?:[\]})]|<\/)/.test(text.slice(depth, depth + 2));
      if (closes && line > last.line + 1) blocks.set(last.line, line);
    }
    open.push({ line, depth });
  });
  return blocks;
}
