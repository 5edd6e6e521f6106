import { useCallback, useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { Row } from '../../api.js';
import { openMenu } from '../actions/flow-menu.js';
import { visible } from '../base/format.js';
import { comparedId, isLive, select, selectedId, update } from '../base/state.js';
import { useKeys } from '../base/use-keys.js';
import { VirtualList } from '../base/virtual-list.js';
import { Chips } from './chips.js';
import { ColumnHeads } from './column-heads.js';
import { EmptyState } from './empty-state.js';
import { FlowRow } from './flow-row.js';
import { ListFooter } from './list-footer.js';
import { following, oldestFirst } from './list-state.js';
import { type Axis, timeAxis } from './time-axis.js';
import { type Range, type Rows, useRows } from './use-rows.js';
import './list.css';
import './rows.css';

const ROW_HEIGHT = 26;
const AXIS_STEP = 10;

export function FlowList() {
  const [range, setRange] = useState({ first: 0, end: 0 });
  const [reveal, setReveal] = useState<{ index: number } | null>(null);
  /** A row to select as soon as it has been fetched. */
  const [awaited, setAwaited] = useState<number | null>(null);
  const follow = following.value && oldestFirst.value;
  const rows = useRows(range, follow);
  const selectedIndex = rows.indexOf(selectedId.value);

  // A live list starts at its newest flow; a file, or another order, at the top.
  useLayoutEffect(() => {
    following.value = isLive.value;
    setAwaited(null);
    if (!isLive.value || !oldestFirst.value) setReveal({ index: 0 });
  }, [rows.query, isLive.value]);
  useLayoutEffect(() => {
    const row = awaited === null ? undefined : rows.at(awaited);
    if (row) choose(row);
  });

  const choose = useCallback((row: Row, toCompare = false) => {
    following.value = false;
    setAwaited(null);
    if (toCompare) comparedId.value ??= selectedId.value ?? row.id;
    select(row.id);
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
    'body, .flows *',
  );

  /** For the keyboard's menu key. */
  const openForSelected = (event: Event) => {
    const row = selectedIndex === undefined ? undefined : rows.at(selectedIndex);
    const box = document.getElementById(`flow-${row?.id}`)?.getBoundingClientRect();
    if (!row || !box) return;
    event.preventDefault();
    openMenu(row, box.left + box.height, box.bottom);
  };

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
      class="column flows"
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
      {rows.list && rows.total === 0 ? (
        <EmptyState list={rows.list} />
      ) : (
        <VirtualList
          count={rows.total}
          rowHeight={ROW_HEIGHT}
          {...{ renderRow, follow, reveal }}
          onRange={(first, end) => setRange({ first, end })}
          onFollow={(atEnd) => {
            following.value = atEnd;
          }}
          attributes={{
            role: 'listbox',
            tabIndex: 0,
            'aria-label': 'Flows',
            onContextMenu: openForSelected,
            'aria-activedescendant': selectedIndex === undefined ? undefined : `flow-${selectedId.value}`,
          }}
        />
      )}
      <ListFooter total={rows.total} list={rows.list} />
    </section>
  );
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
