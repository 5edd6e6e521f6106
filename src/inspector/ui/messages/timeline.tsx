import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { MessageRow } from '../../api.js';
import { VirtualList } from '../base/virtual-list.js';
import { MessageLine, ROW_HEIGHT } from './message-line.js';

interface Props {
  rows: MessageRow[];
  selected: MessageRow | undefined;
  search: string;
  follow: boolean;
  onFollow: (follow: boolean) => void;
  onSelect: (row: MessageRow | undefined) => void;
  /** Hears that the first rows are in sight. */
  onTop: () => void;
}

export function Timeline({ rows, selected, search, follow, onFollow, onSelect, onTop }: Props) {
  const [reveal, setReveal] = useState<{ index: number; align?: 'top' } | null>(null);
  const view = useRef<{ top?: MessageRow; page: number; showsSelected?: boolean }>({ page: 10 });
  const indexOf = (row: MessageRow) => rows.findIndex(({ id }) => id >= row.id);

  // Rows that are added above must not move those that are being read.
  const drawn = useRef(rows);
  const topRow = view.current.top;
  useLayoutEffect(() => {
    const moved = topRow && indexOf(topRow) !== drawn.current.indexOf(topRow);
    if (moved && !follow) setReveal({ index: Math.max(0, indexOf(topRow)), align: 'top' });
    drawn.current = rows;
  }, [rows]);

  // A reply leads to its request, which may be out of sight.
  useLayoutEffect(() => {
    if (selected && !follow && indexOf(selected) >= 0) setReveal({ index: indexOf(selected) });
  }, [selected?.id]);

  const onRange = (first: number, end: number) => {
    const page = Math.max(1, end - first - 1);
    const index = selected ? indexOf(selected) : -1;
    // The list shrinks when a message opens below it, which must not hide that message's row.
    const shrunk = page < view.current.page - 1;
    if (shrunk && index >= 0 && view.current.showsSelected && !follow) setReveal({ index });
    view.current = { top: rows[first], page, showsSelected: index >= first && index < end };
    if (first < 3) onTop();
  };
  const choose = (index: number) => {
    onSelect(rows[index]);
    view.current.showsSelected = true;
    onFollow(false);
    setReveal({ index });
  };
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { page } = view.current;
    const steps = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1, PageDown: page, PageUp: -page };
    const step = { ...steps, Home: -rows.length, End: rows.length }[event.key];
    if (step)
      choose(Math.min(rows.length - 1, Math.max(0, (selected ? indexOf(selected) : rows.length) + step)));
    else if (event.key === 'Escape' && selected) onSelect(undefined);
    else return;
    if (event.key === 'End') onFollow(true);
    event.preventDefault();
  };
  const renderRow = (index: number) => {
    const row = rows[index];
    if (!row) return null;
    return (
      <MessageLine
        key={row.id}
        {...{ row, search }}
        previous={rows[index - 1]}
        selected={row.id === selected?.id}
        onSelect={() => choose(index)}
      />
    );
  };
  return (
    <VirtualList
      count={rows.length}
      rowHeight={ROW_HEIGHT}
      {...{ renderRow, onRange, follow, onFollow, reveal }}
      attributes={{
        class: 'timeline',
        role: 'listbox',
        tabIndex: 0,
        'aria-label': 'Messages',
        'aria-activedescendant': selected && `message-${selected.id}`,
        onKeyDown,
        // A row leaves the page when it scrolls away, and would take the focus with it.
        onFocusIn: ({ currentTarget }) => currentTarget.focus(),
      }}
    />
  );
}
