// What the page needs of recorded traffic beyond reading it in order: by id, sorted, and from any place.
import type { Archive, StoredMessage } from '../../capture/archive.js';
import { Capture } from '../../capture/store/capture.js';
import type { Filter } from '../../filter/filter.js';
import type { Flow } from '../../flow/flow.js';
import type { Sort } from '../api.js';
import { rowOf } from './row.js';

export type NumberedMessage = StoredMessage & { readonly id: number };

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
  flow(id: number): Flow | undefined;
  messageCount(flow: Flow): number;
  /** From the cursor, which is left out, in the direction of `step`. */
  messagesFrom(flow: Flow, cursor: number, step: 1 | -1): Iterable<NumberedMessage>;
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

export function indexOf(archive: Archive): FlowIndex {
  return archive instanceof Capture ? captureIndex(archive) : memoryIndex(archive);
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
    flow: (id) => capture.flow(id),
    messageCount: (flow) => capture.messageCount(flow),
    messagesFrom: (flow, cursor, step) => capture.messages(flow, cursor, step),
  };
}

/** For a HAR, whose flows are all in memory and numbered from 1. */
function memoryIndex(archive: Archive): FlowIndex {
  const flows = [...archive.pages()].flatMap((page) => page.flows);
  const messagesOf = (flow: Flow): NumberedMessage[] =>
    Array.from(archive.messages(flow), (message, index) => ({ ...message, id: index + 1 }));
  return {
    archive,
    ids: () => ({ first: 1, last: flows.length }),
    missing: () => [],
    sight: (ids, _filter, sort) =>
      (Array.isArray(ids) ? ids.flatMap((id) => flows[id - 1] ?? []) : flows.slice(ids.after, ids.upTo)).map(
        (flow) => {
          const key = rowOf(flow)[sort === 'type' ? 'contentType' : sort] ?? (sort === 'type' ? '' : 0);
          return { id: flow.id, key, open: false, matches: undefined };
        },
      ),
    flow: (id) => flows[id - 1],
    messageCount: (flow) => messagesOf(flow).length,
    messagesFrom: (flow, cursor, step) =>
      step > 0
        ? messagesOf(flow).slice(cursor)
        : messagesOf(flow)
            .slice(0, Math.max(0, cursor - 1))
            .reverse(),
  };
}
