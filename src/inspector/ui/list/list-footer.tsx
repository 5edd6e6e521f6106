import type { List } from '../../api.js';
import { formatCount } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { clearUpTo, connection, info, isLive, select, selection } from '../base/state.js';
import { useKeys } from '../base/use-keys.js';
import { filterError, following, frozen, oldestFirst, toggleFollowing, toggleFrozen } from './list-state.js';

export function ListFooter({ total, list }: { total: number; list: List | undefined }) {
  const { filter, and, search, after } = selection.value;
  const clear = () => {
    clearUpTo(list?.lastId || undefined);
    select(null);
  };
  const unclear = () => clearUpTo(undefined);
  useKeys({ u: unclear, ...(isLive.value && { f: toggleFollowing, p: toggleFrozen, x: clear }) });
  return (
    <footer class="bar list-footer">
      <Source />
      <span class="count">
        {formatCount(total, (filter && !filterError.value) || and || search ? 'matching flow' : 'flow')}
      </span>
      {list && list.progress < 1 && <progress aria-label="Searching" value={list.progress} />}
      <span class="grow" />
      {after !== undefined && (
        <button type="button" class="quiet" onClick={unclear}>
          Undo clear
        </button>
      )}
      {isLive.value && (
        <>
          <button
            type="button"
            class="quiet"
            title="Hide these flows; the capture keeps them (x)"
            onClick={clear}
          >
            <Icon name="clear" /> Clear
          </button>
          <button
            type="button"
            class="quiet"
            title="Hold the list still; traffic goes on (p)"
            aria-pressed={frozen.value}
            onClick={toggleFrozen}
          >
            <Icon name="pause" /> Pause
          </button>
          <button
            type="button"
            class="quiet"
            title="Keep the newest flow in view (f)"
            aria-pressed={following.value && oldestFirst.value}
            onClick={toggleFollowing}
          >
            <Icon name="follow" /> Follow
          </button>
        </>
      )}
    </footer>
  );
}

/** Where the flows come from, and whether they still do. */
function Source() {
  const { proxy, file } = info.value ?? {};
  if (connection.value !== 'live') return <span class="source clip">Not connected</span>;
  if (!proxy)
    return (
      <span class="source clip" title={file ?? ''}>
        {file?.split(/[/\\]/).at(-1)}
      </span>
    );
  if (!isLive.value) return null;
  return (
    <span class="source live clip" title={file ? `Saving to ${file}` : 'Not saving'}>
      {proxy.url.replace('http://', '')}
    </span>
  );
}
