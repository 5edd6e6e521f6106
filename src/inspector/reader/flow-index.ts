// What the page needs of recorded traffic beyond reading it in order: by id, sorted, and from any place.
import type { Archive, Query, StoredMessage } from '../../capture/archive.js';
import type { Har } from '../../capture/har/import.js';
import { Capture } from '../../capture/store/capture.js';
import type { Filter } from '../../filter/filter.js';
import type { Flow } from '../../flow/flow.js';
import type { Sort } from '../api.js';
import { headColumns } from './row.js';

/** A flow that is open, or that a filter does or may match. */
export interface Sighting {
  readonly id: number;
  readonly key: string | number;
  readonly open: boolean;
  /** Missing if only the flow itself can tell. */
  readonly matches: boolean | undefined;
}

export interface FlowIndex {
  readonly archive: Archive;
  /** Flows before `first` are gone, unless they are open. */
  ids(): { first: number; last: number };
  /** The ids after `after` and up to `upTo` that have no flow yet. */
  missing(after: number, upTo: number): number[];
  sight(ids: { after: number; upTo: number } | number[], filter: Filter | undefined, sort: Sort): Sighting[];
  /** Gives the ids of a range that the query may select, where that is quicker than testing each flow. */
  sieve(query: Query): ((after: number, upTo: number) => number[]) | undefined;
  flow(id: number): Flow | undefined;
  messageCount(flow: Flow): number;
  /** From the cursor, which is left out, in the direction of `step`. */
  messagesFrom(flow: Flow, cursor: number, step: 1 | -1): Iterable<StoredMessage>;
}

const SORT_COLUMNS: Record<Sort, string> = {
  id: '0',
  method: 'method',
  status: 'coalesce(status, 0)',
  host: '(SELECT names FROM hosts WHERE hosts.id = host)',
  // The path starts at the first slash after "https://", the longest scheme.
  path: "substr(url, 8 + instr(substr(url, 9) || '/', '/'))",
  type: "coalesce(content_type, '')",
  size: 'size',
  duration: 'duration',
};

export function indexOf(archive: Capture | Har): FlowIndex {
  return archive instanceof Capture ? captureIndex(archive) : harIndex(archive);
}

function captureIndex(capture: Capture): FlowIndex {
  return {
    archive: capture,
    ids: () => capture.ids(),
    missing: (after, upTo) => capture.missing(after, upTo),
    sight: (ids, filter, sort) =>
      capture.sight(ids, filter, SORT_COLUMNS[sort]).map(([id, key, open, verdict]) => {
        return { id, key, open: open === 1, matches: verdict === null ? undefined : verdict === 1 };
      }),
    sieve: (query) => capture.sieve(query),
    flow: (id) => capture.flow(id),
    messageCount: (flow) => capture.messageCount(flow),
    messagesFrom: (flow, cursor, step) => capture.messages(flow, cursor, step),
  };
}

function harIndex(archive: Har): FlowIndex {
  const messagesOf = (flow: Flow): StoredMessage[] => [...archive.messages(flow)];
  const keyOf = (id: number, sort: Sort): Sighting['key'] => {
    const flow = sort !== 'id' && archive.flow(id);
    return (
      (flow ? headColumns(flow)[sort === 'type' ? 'contentType' : sort] : id) ?? (sort === 'type' ? '' : 0)
    );
  };
  return {
    archive,
    ids: () => ({ first: 1, last: archive.count }),
    missing: () => [],
    sight: (ids, _filter, sort) =>
      (Array.isArray(ids)
        ? ids
        : Array.from({ length: ids.upTo - ids.after }, (_, n) => ids.after + n + 1)
      ).map((id) => ({ id, key: keyOf(id, sort), open: false, matches: undefined })),
    sieve: () => undefined,
    flow: (id) => archive.flow(id),
    messageCount: (flow) => messagesOf(flow).length,
    messagesFrom: (flow, cursor, step) =>
      step > 0
        ? messagesOf(flow).slice(cursor)
        : messagesOf(flow)
            .slice(0, Math.max(0, cursor - 1))
            .reverse(),
  };
}
