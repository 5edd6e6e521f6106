import { useCallback, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Row } from '../../api.js';
import { openMenu } from '../actions/flow-menu.js';
import { SeveralFlows } from '../actions/several-flows.js';
import { visible } from '../base/format.js';
import { isLive, picked, selectedId, selection, update } from '../base/state.js';
import { useKeys } from '../base/use-keys.js';
import { VirtualList } from '../base/virtual-list.js';
import { Chips } from './chips.js';
import { ColumnHeads } from './column-heads.js';
import { EmptyState } from './empty-state.js';
import { FlowRow } from './flow-row.js';
import { ListFooter } from './list-footer.js';
import { focusList, following, oldestFirst } from './list-state.js';
import { type Picking, pick, rangeEnd } from './picking.js';
import { type Axis, timeAxis } from './time-axis.js';
import { type Range, type Rows, useRows } from './use-rows.js';
import './list.css';
import './rows.css';

const ROW_HEIGHT = 26;
/** With a second line for the snippet. */
const FOUND_HEIGHT = 44;
const AXIS_STEP = 10;

export function FlowList() {
  const [range, setRange] = useState({ first: 0, end: 0 });
  const [reveal, setReveal] = useState<{ index: number } | null>(null);
  /** A row to select as soon as it has been fetched. */
  const [awaited, setAwaited] = useState<number | null>(null);
  const extending = useRef(false);
  const follow = following.value && oldestFirst.value;
  const rows = useRows(range, follow);
  const selectedIndex = rows.indexOf(picked.value.size > 0 ? rangeEnd.value : selectedId.value);

  // A live list starts at its newest flow; a file, or another order, at the top.
  useLayoutEffect(() => {
    following.value = isLive.value;
    setAwaited(null);
    if (!isLive.value || !oldestFirst.value) setReveal({ index: 0 });
  }, [rows.query, isLive.value]);
  useLayoutEffect(() => {
    const row = awaited === null ? undefined : rows.at(awaited);
    if (row) choose(row, extending.current ? 'range' : 'only');
    if (rows.total > 0 && document.activeElement?.matches('.flows')) focusList();
  });

  // It stays the same function, so that rows are not drawn again for it.
  const latest = useRef(rows);
  latest.current = rows;
  const choose = useCallback((row: Row, how: Picking = 'only') => {
    following.value = false;
    setAwaited(null);
    pick(row, how, latest.current);
  }, []);
  const goTo = (wanted: number) => {
    if (rows.total === 0) return;
    const index = Math.max(0, Math.min(rows.total - 1, wanted));
    following.value = false;
    setReveal({ index });
    setAwaited(index);
  };
  const move = (step: number) => {
    const from = awaited ?? selectedIndex;
    if (from !== undefined) goTo(from + step);
    else goTo(step > 0 ? range.first : range.end - 1);
  };
  const arrows = { ArrowDown: () => move(1), ArrowUp: () => move(-1) };
  useKeys({ j: arrows.ArrowDown, k: arrows.ArrowUp });
  const page = range.end - range.first - 1;
  // In the other pane, these keys are for scrolling.
  useKeys(
    {
      ...arrows,
      PageDown: () => move(page),
      PageUp: () => move(-page),
      Home: () => goTo(0),
      End: () => goTo(Infinity),
    },
    'body, .flows, .flows *',
  );
  useKeys({ Enter: focusDetail }, '.flows > .virtual');

  /** For the keyboard's menu key. */
  const openForSelected = (event: Event) => {
    const row = selectedIndex === undefined ? undefined : rows.at(selectedIndex);
    const box = document.getElementById(`flow-${row?.id}`)?.getBoundingClientRect();
    if (!row || !box) return;
    event.preventDefault();
    openMenu(row, box.left + box.height, box.bottom);
  };

  // The list is taken away when nothing matches, and its frame then keeps the focus.
  const isEmpty = rows.list !== undefined && rows.total === 0;
  if (isEmpty && document.activeElement?.matches('.flows > .virtual'))
    document.activeElement.parentElement?.focus();
  const searching = Boolean(selection.value.search);
  const axis = useAxis(rows, follow ? { first: rows.total - page - 1, end: rows.total } : range);
  const paused = new Set(isLive.value ? update.value?.paused.map(({ flow }) => flow) : []);
  const renderRow = (index: number) => {
    const row = rows.at(index);
    if (!row) return <div key={`at ${index}`} class="flow-row loading" />;
    return (
      <FlowRow
        key={row.id}
        {...{ row, index, axis }}
        total={rows.total}
        paused={paused.has(row.id)}
        onChoose={choose}
      />
    );
  };

  return (
    <section
      class={searching ? 'column flows searching' : 'column flows'}
      tabIndex={-1}
      aria-label="Flow list"
      style={{ '--digits': Math.max(2, String(rows.list?.lastId ?? 0).length) }}
    >
      <Chips />
      <ColumnHeads />
      {[rows.problem ?? [], rows.list?.warnings ?? []].flat().map((text) => (
        <p key={text} class="notice warn banner">
          {visible(text)}
        </p>
      ))}
      {rows.list && isEmpty ? (
        <EmptyState list={rows.list} />
      ) : (
        <VirtualList
          count={rows.total}
          rowHeight={searching ? FOUND_HEIGHT : ROW_HEIGHT}
          {...{ renderRow, follow, reveal }}
          onRange={(first, end) => setRange({ first, end })}
          onFollow={(atEnd) => {
            following.value = atEnd;
          }}
          attributes={{
            role: 'listbox',
            tabIndex: 0,
            'aria-label': 'Flows',
            'aria-multiselectable': true,
            onKeyDown: (event) => {
              extending.current = event.shiftKey;
              // The footer's buttons, which lie between, have keys of their own.
              const tabs = event.key === 'Tab' && !event.shiftKey && picked.value.size === 0;
              if (tabs && focusDetail()) event.preventDefault();
            },
            onContextMenu: openForSelected,
            'aria-activedescendant':
              selectedIndex === undefined ? undefined : `flow-${rows.at(selectedIndex)?.id}`,
          }}
        />
      )}
      {picked.value.size > 0 && <SeveralFlows />}
      <ListFooter total={rows.total} list={rows.list} />
    </section>
  );
}

function focusDetail(): boolean {
  const tab = document.querySelector<HTMLElement>('.detail [role=tab][aria-selected=true]');
  tab?.focus();
  return tab !== null;
}

/** It moves only every few rows, since a new axis has every row drawn again. */
function useAxis(rows: Rows, { first, end }: Range): Axis {
  const from = Math.floor(first / AXIS_STEP) * AXIS_STEP;
  const length = Math.ceil((end - first) / AXIS_STEP + 1) * AXIS_STEP;
  return useMemo(
    () => timeAxis(Array.from({ length }, (_, index) => rows.at(from + index) ?? []).flat()),
    [rows.list, from, length],
  );
}
