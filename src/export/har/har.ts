import type { Archive } from '../../capture/archive.js';
import type { Flow } from '../../flow/flow.js';
import { packageVersion } from '../../package.js';
import { isEventStream } from '../../streams/watch.js';
import { Redactor } from '../redact/redactor.js';
import { startOf, writeEntry, writeMessage } from './entry.js';

const PAGE_ID = 'page_1';

export interface HarTally {
  entries: number;
  /** Raw tunnels, which a HAR has no place for. */
  tunnels: number;
  /** Values that were redacted. */
  hidden: number;
}

interface HarOptions {
  keepSecrets?: boolean;
  /** Called after the last chunk. */
  onEnd?(tally: HarTally): void;
}

type Messages = Pick<Archive, 'messages'>;

/** A HAR 1.2 file in whole lines: one for each entry and each message, made only when it is asked for. */
export async function* harChunks(
  flows: AsyncIterable<Flow>,
  archive: Messages,
  { keepSecrets = false, onEnd }: HarOptions = {},
): AsyncIterable<string> {
  const tally: HarTally = { entries: 0, tunnels: 0, hidden: 0 };
  // Each line waits for the next, which decides whether it ends in a comma.
  let held: string | undefined;
  for await (const flow of flows) {
    if (flow.kind === 'tcp' || !flow.request.origin.scheme.startsWith('http')) {
      tally.tunnels++;
      continue;
    }
    held = held === undefined ? opening(flow) : `${held},`;
    const redactor = keepSecrets ? undefined : new Redactor();
    for (const line of linesOf(flow, archive, redactor)) {
      yield `${held}\n`;
      held = line;
    }
    tally.entries++;
    tally.hidden += redactor?.hidden ?? 0;
  }
  yield `${held ?? opening(undefined)}\n]}}\n`;
  onEnd?.(tally);
}

/** A proxy cannot tell which page a request belongs to, so there is one page for all. */
function opening(first: Flow | undefined): string {
  const version = packageVersion();
  const page = { id: PAGE_ID, title: 'midwire', pageTimings: { onContentLoad: -1, onLoad: -1 } };
  const pages = first ? [{ startedDateTime: startOf(first), ...page }] : [];
  return `{"log":${openList({ version: '1.2', creator: { name: 'midwire', version }, pages }, 'entries')}`;
}

function* linesOf(flow: Flow, archive: Messages, redactor: Redactor | undefined): Iterable<string> {
  const entry = { pageref: PAGE_ID, ...writeEntry(flow, redactor) };
  const events = flow.response !== undefined && isEventStream(flow.response.headers);
  if (flow.kind !== 'websocket' && !events) return yield json(entry);
  yield openList(entry, events ? '_eventSourceMessages' : '_webSocketMessages');
  let held: string | undefined;
  for (const message of archive.messages(flow)) {
    const written = writeMessage(message, redactor);
    if (!written) continue;
    if (held) yield `${held},`;
    held = json(written);
  }
  yield `${held ?? ''}]}`;
}

/** The object, left open at the start of one more member. */
function openList(members: object, name: string): string {
  return `${json(members).slice(0, -1)},"${name}":[`;
}

/** JSON allows the C1 controls as they are, but a terminal would obey them. */
function json(value: object): string {
  return JSON.stringify(value).replace(/[\x7f-\x9f]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`);
}
