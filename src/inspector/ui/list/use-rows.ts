import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { List, Row } from '../../api.js';
import { apiUrl } from '../base/client.js';
import { connection, edits, selection, tick } from '../base/state.js';
import { useResource } from '../base/use-resource.js';
import { filterError, frozen, sorting } from './list-state.js';

/** What is fetched moves in steps, and reaches further in the direction of scrolling. */
const STEP = 50;
const AHEAD = 4;
const BEHIND = 1;
const MAX_LIMIT = 500;

export interface Range {
  first: number;
  end: number;
}

export interface Rows {
  /** Changes with the filter and the order. */
  query: string | undefined;
  list: List | undefined;
  total: number;
  problem: string | undefined;
  at: (index: number) => Row | undefined;
  indexOf: (id: number | null) => number | undefined;
}

/** The rows around those on screen, or the last ones, kept up to date. */
export function useRows({ first, end }: Range, atEnd: boolean): Rows {
  const query = apiUrl('/flows', { ...selection.value, ...sorting.value });
  const [round, setRound] = useState(0);
  const kept = useRef<{ query?: string; list?: List; total: number }>({ total: 0 });
  const holding = frozen.value && kept.current.query === query && kept.current.list?.progress === 1;
  // New flows come in at the top of this order, so a paused list counts from the bottom.
  const fromEnd = holding && sorting.value.sort === 'id' && sorting.value.order === 'desc';

  const screen = Math.ceil((end - first + 1) / STEP) * STEP;
  const last = useRef({ first, upwards: true });
  if (first !== last.current.first) last.current = { first, upwards: first < last.current.first };
  const start = Math.max(0, (Math.floor(first / STEP) - (last.current.upwards ? AHEAD : BEHIND)) * STEP);
  const [offset, wanted] =
    atEnd && !holding
      ? [-screen - STEP, screen + STEP]
      : [start - (fromEnd ? kept.current.total : 0), screen + (AHEAD + BEHIND + 1) * STEP];
  const resting = frozen.value || filterError.value !== null;
  const version = `${round} ${edits.value} ${connection.value} ${resting || tick.value}`;
  const page = `&offset=${offset}&limit=${Math.min(wanted, MAX_LIMIT)}`;
  const { data, error, stale } = useResource<List>(query, version, page);

  useLayoutEffect(() => {
    filterError.value = error?.column === undefined ? null : error;
    if (data && data.progress < 1) setRound(round + 1);
  }, [data, error]);

  // A filter that is half typed leaves the last good rows in place.
  if (data && !stale) kept.current = { query, list: data, total: holding ? kept.current.total : data.total };
  const { list, total } = kept.current;
  const base = list ? list.offset - (fromEnd ? list.total - total : 0) : 0;
  return {
    query: kept.current.query,
    list,
    total,
    problem: error?.column === undefined ? error?.message : undefined,
    at: (index) => list?.rows[index - base],
    indexOf: (id) => {
      const index = list?.rows.findIndex((row) => row.id === id) ?? -1;
      return index < 0 ? undefined : base + index;
    },
  };
}
