import type { List } from '../../api.js';
import { info, isLive, narrow, selection } from '../base/state.js';
import { ConnectPage } from '../connect/connect-page.js';
import { chooseChips } from './chips.js';
import { searchFor } from './list-state.js';

export function EmptyState({ list }: { list: List }) {
  const { filter, and, search, after } = selection.value;
  const proxy = isLive.value ? info.value?.proxy : undefined;
  if (list.progress < 1) return <p class="placeholder">Searching…</p>;
  if (filter || and || search) {
    const reset = () => {
      chooseChips([]);
      narrow({ filter: '' });
      searchFor('');
    };
    return (
      <div class="placeholder">
        <p>No flow matches.</p>
        <button type="button" onClick={reset}>
          Remove the {search ? 'search' : 'filter'}
        </button>
      </div>
    );
  }
  if (after !== undefined) return <p class="placeholder">Cleared. New flows appear here.</p>;
  if (!proxy) return <p class="placeholder">This file has no flows.</p>;
  return (
    <div class="column scroll">
      <div class="welcome">
        <h2>Waiting for the first request</h2>
        <p class="muted">Whatever goes through the proxy appears here as it happens.</p>
        <ConnectPage proxy={proxy} />
      </div>
    </div>
  );
}
