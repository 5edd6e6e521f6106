import type { Content } from '../../api.js';
import { cut, highlight } from './highlight.js';

export function Coloured({ line, syntax }: { line: string; syntax: Content['syntax'] }) {
  const text = `${line}\n`;
  return cut(0, text.length, highlight(line, syntax)).map(({ start, end, kind }) => (
    <span key={start} class={kind}>
      {text.slice(start, end)}
    </span>
  ));
}
