import type { List } from '../../api.js';
import { IconButton } from '../base/icon.js';
import { info, isLive, narrow, selection } from '../base/state.js';
import { copyText } from '../base/toasts.js';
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
        <Step title="Try it from a terminal" text={proxy.curl} />
        <Step title="Or set the proxy of an app or browser to" text={proxy.url} />
        <Step title="For HTTPS, have it trust this certificate" text={proxy.caPath} />
      </div>
    </div>
  );
}

function Step({ title, text }: { title: string; text: string }) {
  return (
    <section>
      <h3>{title}</h3>
      <div class="command">
        <code class="grow">{text}</code>
        <IconButton icon="copy" label={`Copy ${text}`} onClick={() => copyText(text)} />
      </div>
    </section>
  );
}
