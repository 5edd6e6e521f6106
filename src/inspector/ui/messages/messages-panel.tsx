import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Detail, MessageDetail, MessageRow } from '../../api.js';
import { Segmented } from '../base/choice.js';
import { get } from '../base/client.js';
import { formatCount, visible } from '../base/format.js';
import { IconButton } from '../base/icon.js';
import { file, isLive, landing, tick } from '../base/state.js';
import { Divider } from './divider.js';
import { Feed } from './feed.js';
import { editMessage, MessageComposer } from './message-composer.js';
import { MessageView } from './message-view.js';
import { Timeline } from './timeline.js';
import './messages.css';

const SENDERS = ['all', 'client', 'server'] as const;
/** With fewer rows than this there is nothing to scroll, so older ones are loaded unasked. */
const SCREENFUL = 60;

export function MessagesPanel({ flow }: { flow: Detail }) {
  const [search, setSearch] = useState('');
  const [sender, setSender] = useState<(typeof SENDERS)[number]>('all');
  const [pings, setPings] = useState(true);
  const [follow, setFollow] = useState(true);
  const [selected, setSelected] = useState<MessageRow>();
  const [percent, setPercent] = useState(42);
  const feed = useFeed(flow.id, search, sender === 'all' ? undefined : sender);
  feed.following = follow;
  const { rows: loaded, total, older, ready, error } = useLastReady(feed);
  const rows = useMemo(
    () =>
      pings
        ? loaded
        : loaded.filter(({ type, heartbeat }) => !heartbeat && type !== 'ping' && type !== 'pong'),
    [loaded, pings],
  );
  useEffect(() => setFollow(true), [feed]);
  useEffect(() => {
    const { search, match } = landing.value ?? {};
    if (!search || match?.message === undefined) return;
    setSearch(search);
    get<MessageDetail>(`/flows/${flow.id}/messages/${match.message}`, { file: file.value }).then(
      ({ row }) => setSelected(row),
      // The pane still showed the flow before, and is about to be replaced.
      () => {},
    );
  }, [landing.value]);
  useEffect(() => {
    if (older !== undefined && rows.length < SCREENFUL) feed.load('older');
  }, [older, rows.length]);

  const open = flow.duration === null;
  const sendable = open && flow.kind === 'websocket' && flow.status !== null && isLive.value;
  const narrowed = search !== '' || sender !== 'all' || !pings;
  return (
    <div class="column messages">
      <div class="bar">
        <input
          type="search"
          class="grow"
          aria-label="Search messages"
          placeholder="Search messages"
          spellcheck={false}
          value={search}
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
        />
        <Segmented label="Sent by" options={SENDERS} value={sender} onChange={setSender} />
        {(flow.kind === 'websocket' || loaded.some(({ heartbeat }) => heartbeat)) && (
          <button type="button" class="quiet" aria-pressed={!pings} onClick={() => setPings(!pings)}>
            Hide pings
          </button>
        )}
        {open && (
          <IconButton
            icon="follow"
            label="Follow new messages"
            pressed={follow}
            onClick={() => setFollow(!follow)}
          />
        )}
      </div>
      <div class="message-status">
        <span class={open ? 'message-state open' : 'message-state'}>{open ? 'Open' : 'Closed'}</span>
        <output>
          {rows.length < total && `${rows.length.toLocaleString('en')} of `}
          {ready && formatCount(total, 'message')}
        </output>
        {older !== undefined && (
          <button type="button" class="quiet" onClick={() => feed.load('older')}>
            Load older
          </button>
        )}
      </div>
      {error && <p class="notice danger">{visible(error)}</p>}
      <div class="column">
        <div class="column" style={{ flex: selected ? `0 0 ${percent}%` : '1' }}>
          {ready && rows.length === 0 && older === undefined ? (
            <p class="placeholder">
              {narrowed && total > 0 ? 'No message matches.' : `No messages${open ? ' yet' : ''}.`}
            </p>
          ) : (
            <Timeline
              {...{ rows, selected, search, follow }}
              onFollow={setFollow}
              onSelect={setSelected}
              onTop={() => follow || feed.load('older')}
            />
          )}
        </div>
        {selected && <Divider percent={percent} onChange={setPercent} />}
        {selected && (
          <MessageView
            flow={flow.id}
            row={selected}
            search={search}
            onEdit={sendable ? editMessage : undefined}
            onSelect={(row) => {
              setFollow(false);
              setSelected(row);
            }}
            onClose={() => setSelected(undefined)}
          />
        )}
      </div>
      {sendable && <MessageComposer flow={flow.id} onSent={() => setFollow(true)} />}
    </div>
  );
}

function useFeed(flow: number, search: string, from: MessageRow['from'] | undefined): Feed {
  const feed = useMemo(
    () => new Feed(flow, { search, from, file: file.value }),
    [flow, search, from, file.value],
  );
  useEffect(() => () => feed.close(), [feed]);
  useEffect(() => void feed.load('newer'), [feed, tick.value]);
  return feed;
}

/** The rows of the last search stay until those of the next are in, so that typing does not flicker. */
function useLastReady(feed: Feed) {
  const state = feed.state.value;
  const last = useRef(state);
  if (state.ready || state.error) last.current = state;
  return last.current;
}
