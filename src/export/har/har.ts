import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Archive } from '../../capture/archive.js';
import type { Flow } from '../../flow/flow.js';
import { packageVersion } from '../../package.js';
import { isEventStream } from '../../streams/watch.js';
import { type RedactOptions, Redactor } from '../redact/redactor.js';
import { counted } from '../redact/report.js';
import { startOf, writeEntry, writeMessage } from './entry.js';

const PAGE_ID = 'page_1';
/** The survey of a long stream lets others have a turn after so many messages. */
const MESSAGES_A_TURN = 2000;

interface HarOptions extends RedactOptions {
  keepSecrets?: boolean;
  /** Whether close frames are written, which Chrome leaves out. */
  closes?: boolean;
  /** Hears how far the second reading has come, from 0 to 1. Without redaction there is none. */
  onWriting?(progress: number): void;
  /** Called after the last chunk, with what was left out, hidden and not read. The file's `comment` says the same. */
  onEnd?(remarks: string[]): void;
}

type Source = Pick<Archive, 'flow' | 'messages'>;

/** A HAR 1.2 file in whole lines: one for each entry and each message, made only when it is asked for. */
export async function* harChunks(
  flows: AsyncIterable<Flow>,
  archive: Source,
  options: HarOptions = {},
): AsyncIterable<string> {
  const redactor = options.keepSecrets ? undefined : new Redactor(options);
  let [entries, tunnels] = [0, 0];
  // Each line waits for the next, which decides whether it ends in a comma.
  let held: string | undefined;
  for await (const flow of redactor ? surveyed(flows, archive, redactor, options) : flows) {
    if (isTunnel(flow)) {
      tunnels++;
      continue;
    }
    held = held === undefined ? opening(flow) : `${held},`;
    redactor?.begin(flow.id);
    for (const line of linesOf(flow, archive, redactor, options)) {
      yield `${held}\n`;
      held = line;
    }
    entries++;
  }
  const remarks = (noun: string): string[] => [
    ...(tunnels > 0 ? [`Left out ${counted(tunnels, 'raw tunnel')}, which a HAR cannot hold.`] : []),
    ...(entries === 0 ? ['No flow was exported.'] : (redactor?.report.lines(entries, noun) ?? [])),
  ];
  // Whoever searches the file for "secret" should find only what the traffic holds.
  const comment = remarks('value').join(' ');
  yield `${held ?? opening(undefined)}\n]${comment && `,"comment":${json(comment)}`}}}\n`;
  options.onEnd?.(remarks('secret'));
}

/** Shows all the flows to the redactor, and then gives them again. They are read twice, so that none need be held. */
async function* surveyed(
  flows: AsyncIterable<Flow>,
  archive: Source,
  redactor: Redactor,
  { onWriting }: HarOptions,
): AsyncIterable<Flow> {
  const ids: number[] = [];
  for await (const flow of flows) {
    ids.push(flow.id);
    if (!isTunnel(flow)) await redactor.survey(flow, () => rehearse(flow, archive, redactor));
  }
  for (const [at, id] of ids.entries()) {
    onWriting?.(at / ids.length);
    // A running proxy may have pruned it since.
    const flow = archive.flow(id);
    if (flow) yield flow;
  }
}

async function rehearse(flow: Flow, archive: Source, redactor: Redactor): Promise<void> {
  writeEntry(flow, redactor);
  let count = 0;
  for (const message of listOfMessages(flow) ? archive.messages(flow) : []) {
    writeMessage(message, redactor);
    if (++count % MESSAGES_A_TURN === 0) await nextTurn();
  }
}

function isTunnel({ kind, request }: Flow): boolean {
  return kind === 'tcp' || !request.origin.scheme.startsWith('http');
}

/** The member of its entry that holds a flow's messages, if it has one. */
function listOfMessages({ kind, response }: Flow): string | undefined {
  if (response && isEventStream(response.headers)) return '_eventSourceMessages';
  return kind === 'websocket' ? '_webSocketMessages' : undefined;
}

/** A proxy cannot tell which page a request belongs to, so there is one page for all. */
function opening(first: Flow | undefined): string {
  const version = packageVersion();
  const page = { id: PAGE_ID, title: 'midwire', pageTimings: { onContentLoad: -1, onLoad: -1 } };
  const pages = first ? [{ startedDateTime: startOf(first), ...page }] : [];
  return `{"log":${openList({ version: '1.2', creator: { name: 'midwire', version }, pages }, 'entries')}`;
}

function* linesOf(
  flow: Flow,
  archive: Source,
  redactor: Redactor | undefined,
  { closes }: HarOptions,
): Iterable<string> {
  const entry = { pageref: PAGE_ID, ...writeEntry(flow, redactor) };
  const list = listOfMessages(flow);
  if (!list) return yield json(entry);
  yield openList(entry, list);
  let held: string | undefined;
  for (const message of archive.messages(flow)) {
    const written = (closes || message.type !== 'close') && writeMessage(message, redactor);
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
function json(value: object | string): string {
  const text = JSON.stringify(value);
  if (Buffer.byteLength(text) === text.length && !text.includes('\x7f')) return text;
  return text.replace(/[\x7f-\x9f]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`);
}
