// Selecting one flow or several.
import { signal } from '@preact/signals';
import type { List, Row } from '../../api.js';
import { jsonOf, request } from '../base/client.js';
import { picked, select, selectedId } from '../base/state.js';
import { toastError } from '../base/toasts.js';
import type { Rows } from './use-rows.js';

export type Picking = 'only' | 'toggle' | 'range';

const PAGE = 500;

/** The flow that was added last, where the arrow keys go on from. */
export const rangeEnd = signal<number | null>(null);
/** Where a range starts. Its row may have scrolled out of what is fetched. */
let anchor: { id: number; index: number; query: string | undefined } | undefined;

export function pick(row: Row, how: Picking, rows: Rows): void {
  const index = rows.indexOf(row.id) ?? 0;
  const first = selectedId.value;
  rangeEnd.value = row.id;
  if (how === 'range' && first !== null && anchor && anchor.query === rows.query) {
    const from = rows.indexOf(anchor.id) ?? anchor.index;
    idsBetween(rows, Math.min(from, index), Math.max(from, index)).then(pickAll, toastError);
    return;
  }
  anchor = { id: row.id, index, query: rows.query };
  if (how === 'only' || first === null) return void select(row.id, row.match);
  const ids = new Set(picked.value.size > 0 ? picked.value : [first]);
  if (!ids.delete(row.id)) ids.add(row.id);
  pickAll([...ids]);
}

function pickAll(ids: number[]): void {
  if (ids.length < 2 || !ids.includes(selectedId.value ?? 0)) select(ids[0] ?? null);
  if (ids.length > 1) picked.value = new Set(ids);
}

async function idsBetween(rows: Rows, first: number, last: number): Promise<number[]> {
  const near = Array.from({ length: last - first + 1 }, (_, at) => rows.at(first + at)?.id);
  if (near.every((id) => id !== undefined)) return near;
  const ids: number[] = [];
  for (let offset = first; offset <= last; offset += PAGE) {
    const limit = Math.min(PAGE, last - offset + 1);
    const list = await jsonOf<List>(await request(`${rows.query}&offset=${offset}&limit=${limit}`));
    ids.push(...list.rows.map(({ id }) => id));
  }
  return ids;
}
