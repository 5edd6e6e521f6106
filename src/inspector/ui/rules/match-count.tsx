import { useLayoutEffect, useState } from 'preact/hooks';
import type { List } from '../../api.js';
import { apiUrl } from '../base/client.js';
import { formatCount, visible } from '../base/format.js';
import { narrow, tick } from '../base/state.js';
import { useResource } from '../base/use-resource.js';

const TYPING_MS = 200;

/** How many recorded flows a filter matches, as it is typed. */
export function MatchCount({ filter: typed }: { filter: string }) {
  const [filter, setFilter] = useState(typed);
  const [round, setRound] = useState(0);
  const { data, error } = useResource<List>(apiUrl('/flows', { filter, limit: 0 }), `${tick.value} ${round}`);
  useLayoutEffect(() => {
    const timer = setTimeout(() => setFilter(typed), TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  // A long search goes on only for as long as it is asked about.
  useLayoutEffect(() => (data && data.progress < 1 ? setRound(round + 1) : undefined), [data]);
  return (
    <p class={error ? 'field-problem' : 'field-hint'} role="status">
      {error && visible(error.message)}
      {data && `Matches ${formatCount(data.total, 'recorded flow')}${data.progress < 1 ? ' so far' : ''}. `}
      {data && data.total > 0 && (
        <button type="button" class="link" onClick={() => narrow({ filter, after: undefined })}>
          Show them
        </button>
      )}
    </p>
  );
}
