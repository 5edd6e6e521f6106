// RFC 7386, as edits to the text, so that all else in it keeps its bytes and long numbers their digits.
import { isObject, stringify } from '../../base/json.js';
import { JsonSyntaxError, keyOf, type Node, parseTree, valueNode } from '../../base/jsonc.js';
import type { Edit } from '../../regex/searcher.js';
import { NotEditable } from './edit.js';

/** @throws NotEditable */
export function treeOf(text: string): Node {
  try {
    const tree = parseTree(text, { strict: true });
    if (tree) return tree;
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error;
  }
  throw new NotEditable('it is not JSON');
}

export function mergePatch(text: string, target: Node, patch: unknown): Edit[] {
  const { offset, length, children: members = [] } = target;
  if (!isObject(patch) || target.type !== 'object')
    return [{ start: offset, end: offset + length, text: stringify(withoutNulls(patch)) }];
  const changes = new Map(Object.entries(patch));
  const stays = (member: Node): boolean => changes.get(keyOf(member)) !== null;
  const lastKept = members.findLastIndex(stays);
  const edits = members.flatMap((member, at): Edit[] => {
    // A member goes with the comma behind it. Those at the end go with the one before them.
    if (stays(member))
      return changes.has(keyOf(member))
        ? mergePatch(text, valueNode(member), changes.get(keyOf(member)))
        : [];
    if (at < lastKept) return [{ start: member.offset, end: members[at + 1]?.offset ?? 0, text: '' }];
    return [{ start: at === 0 ? member.offset : endOf(members[at - 1]), end: endOf(member), text: '' }];
  });
  const present = new Set(members.map(keyOf));
  const added = [...changes].filter(([key, value]) => value !== null && !present.has(key));
  if (added.length === 0) return edits;
  const { comma, colon } = spacingOf(text, target);
  const written = added
    .map(([key, value]) => JSON.stringify(key) + colon + stringify(withoutNulls(value)))
    .join(comma);
  const end = members.length > 0 ? endOf(members.at(-1)) : offset + 1;
  return [...edits, { start: end, end, text: (lastKept >= 0 ? comma : '') + written }];
}

/** New members are laid out like the first. */
function spacingOf(text: string, { offset, children: [first] = [] }: Node): { comma: string; colon: string } {
  const [key, value] = first?.children ?? [];
  if (!first || !value) return { comma: ',', colon: ':' };
  return { comma: `,${text.slice(offset + 1, first.offset)}`, colon: text.slice(endOf(key), value.offset) };
}

function withoutNulls(value: unknown): unknown {
  if (!isObject(value)) return value;
  const members = Object.entries(value).filter(([, each]) => each !== null);
  return Object.fromEntries(members.map(([key, each]) => [key, withoutNulls(each)]));
}

function endOf(node: Node | undefined): number {
  return node ? node.offset + node.length : 0;
}
