// Changes values in the text of a project file. Comments, and the layout of all else, stay as they are.

import { isObject, layOut, sameJson, stringify } from '../../base/json.js';
import { childOf, type Node, parseTree, valueAt, valueNode } from '../../base/jsonc.js';
import type { Path } from '../../base/mistake.js';
import { ItemList } from './item-list.js';

/** Sets the value at `path`, whose parent must be there. `undefined` removes it, and an index past the end appends. */
export function setValue(text: string, path: Path, value: unknown): string {
  const step = path.at(-1) ?? '';
  const { source, node } = find(text, path.slice(0, -1));
  const child = childOf(node, step);
  if (value === undefined && !child) return text;
  if (child && value !== undefined) return change(source, path, valueNode(child), value);
  const list = new ItemList(source, node);
  if (child) list.remove(node.children?.indexOf(child) ?? 0);
  else list.append((indent) => entryOf(step, value, indent, list.step), isListOfObjects([value].flat()));
  return list.text;
}

/** Moves an item of the array at `path`, with the comments that go with it. */
export function moveItem(text: string, path: Path, from: number, to: number): string {
  const { source, node } = find(text, path);
  const list = new ItemList(source, node);
  list.move(from, to);
  return list.text;
}

/** Goes into objects and arrays, so that only what differs is written anew. */
function change(text: string, path: Path, node: Node, value: unknown): string {
  const old = valueAt(node, text);
  if (sameJson(old, value)) return text;
  if (Array.isArray(old) && Array.isArray(value)) return changeItems(text, path, old, value);
  if (isObject(old) && isObject(value)) {
    const keys = new Set([...Object.keys(old), ...Object.keys(value)]);
    const members = new Map(Object.entries(value));
    const edited = [...keys].reduce((each, key) => setValue(each, [...path, key], members.get(key)), text);
    // A mock's members are sent in their order, which edits in place cannot change.
    if (path.length <= 3 || sameJson(valueAt(find(edited, path).node, edited), value)) return edited;
  }
  const { indent, step, eol } = ItemList.layoutAt(text, node.offset);
  const written = layOut(value, indent, step).replaceAll('\n', eol);
  return text.slice(0, node.offset) + written + text.slice(node.offset + node.length);
}

function changeItems(text: string, path: Path, old: unknown[], items: unknown[]): string {
  const wanted = new Set(items.map((item) => stringify(item)));
  const gone = old.flatMap((item, at) => (wanted.has(stringify(item)) ? [] : [at]));
  // Taking out the very items that went keeps the others beside their comments.
  const surplus = new Set([...gone, ...[...old.keys()].reverse()]);
  const removed = [...surplus].slice(0, Math.max(0, old.length - items.length)).sort((a, b) => b - a);
  const shortened = removed.reduce((each, at) => setValue(each, [...path, at], undefined), text);
  return items.reduce<string>((each, item, at) => setValue(each, [...path, at], item), shortened);
}

function entryOf(step: string | number, value: unknown, indent: string, unit: string): string {
  if (typeof step === 'number') return layOut(value, indent, unit);
  const inner = indent + unit;
  const written = isListOfObjects(value)
    ? `[\n${value.map((item) => inner + layOut(item, inner, unit)).join(',\n')}\n${indent}]`
    : layOut(value, indent, unit);
  return `${JSON.stringify(step)}: ${written}`;
}

/** Such as rules, which get a line each. */
function isListOfObjects(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.length > 0 && value.every(isObject);
}

/** A text that has only comments, or nothing, is given its object first. */
function find(text: string, path: Path): { source: string; node: Node } {
  const tree = parseTree(text);
  if (!tree) {
    const { eol } = ItemList.layoutAt(text, 0);
    return find(`${text}${/(^|\n)$/.test(text) ? '' : eol}{}${eol}`, path);
  }
  const node = path.reduce((parent, step) => {
    const child = childOf(parent, step);
    if (!child) throw new RangeError(`The project file has nothing at ${path.join('.')}`);
    return valueNode(child);
  }, tree);
  return { source: text, node };
}
