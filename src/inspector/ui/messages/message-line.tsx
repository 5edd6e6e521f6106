import type { MessageRow } from '../../api.js';
import { formatClock, formatDuration, formatSize, visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { Preview } from './preview.js';

export const ROW_HEIGHT = 24;
const PLAIN = ['text', 'data', 'grpc'];
const ACTION_TONES = { edited: 'edited', dropped: 'danger', injected: 'accent' };
/** A pause this long stands out, since it mostly parts one exchange from the next. */
const LONG_GAP_MS = 1000;

interface Props {
  row: MessageRow;
  previous: MessageRow | undefined;
  selected: boolean;
  search: string;
  onSelect: () => void;
}

export function MessageLine({ row, previous, selected, search, onSelect }: Props) {
  const gap = previous && Math.max(0, row.at - previous.at);
  const kind = row.heartbeat
    ? 'ping'
    : (row.label ?? row.event?.name ?? (PLAIN.includes(row.type) ? undefined : row.type));
  const tone = row.problem
    ? 'danger'
    : row.type === 'close'
      ? 'warn'
      : row.label && !row.heartbeat
        ? 'accent'
        : '';
  return (
    <div
      id={`message-${row.id}`}
      class={`message from-${row.from} type-${row.heartbeat ? 'ping' : row.type} ${row.action ? `was-${row.action}` : ''}`}
      role="option"
      tabIndex={-1}
      aria-selected={selected}
      onPointerDown={onSelect}
    >
      <Direction row={row} />
      <span class="message-time">{formatClock(row.at)}</span>
      <span class={`message-gap ${gap && gap >= LONG_GAP_MS ? 'long' : ''}`}>
        {gap === undefined ? '' : `+${gap < 10 ? `${Math.round(gap)} ms` : formatDuration(gap)}`}
      </span>
      {(kind || row.problem) && (
        <span class={`badge message-label ${tone}`} title={visible(row.problem ?? kind ?? '')}>
          {row.problem && <Icon name="alert" />}
          <span class="clip">{visible(kind ?? 'error')}</span>
        </span>
      )}
      <Preview
        text={visible(row.preview || (row.note ?? ''))}
        above={visible(previous?.preview ?? '')}
        search={search}
      />
      {row.replyTo && (
        <span class="message-reply" title="Time since its request">
          ↩ {formatDuration(row.replyTo.ms)}
        </span>
      )}
      <ActionBadge row={row} />
      <span class="message-size">{formatSize(row.size)}</span>
    </div>
  );
}

export function Direction({ row }: { row: MessageRow }) {
  const label = row.from === 'client' ? 'Client to server' : 'Server to client';
  return (
    <svg class={`icon direction from-${row.from}`} viewBox="0 0 16 16" role="img">
      <title>{label}</title>
      <path d={row.from === 'client' ? 'M8 13V3M4 7l4-4 4 4' : 'M8 3v10M4 9l4 4 4-4'} />
    </svg>
  );
}

export function ActionBadge({ row: { action, plugins }, named }: { row: MessageRow; named?: boolean }) {
  if (!action) return null;
  const full = plugins.length > 0 ? `${action} by ${visible(plugins.join(', '))}` : action;
  return (
    <span class={`badge ${ACTION_TONES[action]}`} title={full}>
      {named ? full : action}
    </span>
  );
}
