import type { Match, Row } from '../../api.js';
import { openMenu } from '../actions/flow-menu.js';
import { formatClock, formatDuration, formatEdits, formatSize, visible } from '../base/format.js';
import { Icon, type IconName } from '../base/icon.js';
import { PHASE_NAMES, phasesOf } from '../base/phases.js';
import { comparedId, picked, selectedId } from '../base/state.js';
import { Status } from '../base/status.js';
import type { Picking } from './picking.js';
import { type Axis, spanOf } from './time-axis.js';

/** More than any column can show. */
const MAX_TEXT = 400;
/** Little enough that the match shows in a narrow list. */
const SNIPPET_LEAD = 24;

interface Props {
  row: Row;
  index: number;
  total: number;
  paused: boolean;
  axis: Axis;
  onChoose: (row: Row, how: Picking) => void;
}

export function FlowRow({ row, index, total, paused, axis, onChoose }: Props) {
  const [host, path] = [row.host, row.path].map((text) => visible(text.slice(0, MAX_TEXT)));
  const [, route, query] = /^([^?]*)(.*)/s.exec(row.kind === 'tcp' ? '' : (path ?? '')) ?? [];
  const edits = formatEdits(row);
  // The path of an RPC has its service already.
  const label = visible(
    (row.label && route?.endsWith(row.label) ? row.label.split('/').at(-1) : row.label) ?? '',
  );
  const reason = row.error?.code ?? row.problem;
  return (
    <div
      id={`flow-${row.id}`}
      class={row.error || row.problem ? 'flow-row failed' : 'flow-row'}
      role="option"
      tabIndex={-1}
      aria-selected={row.id === selectedId.value || picked.value.has(row.id)}
      aria-posinset={index + 1}
      aria-setsize={total}
      // Not on click: in a busy list, the row is gone before the button comes up.
      onMouseDown={(event) => {
        event.preventDefault();
        event.currentTarget.closest<HTMLElement>('.virtual')?.focus();
        // Choosing would open the other pane, and move the row from under the menu.
        if (event.button === 0)
          onChoose(row, event.shiftKey ? 'range' : event.ctrlKey || event.metaKey ? 'toggle' : 'only');
      }}
      onContextMenu={(event) => {
        event.preventDefault();
        event.stopPropagation();
        openMenu(row, event.clientX, event.clientY);
      }}
    >
      <span class="id">{row.id}</span>
      <span class="method">{visible(row.method)}</span>
      <Status row={row} />
      <span class="host" title={host}>
        {host}
      </span>
      <span class="path">
        <span class="clip grow" title={[label, path].filter(Boolean).join('\n')}>
          {label && <b class="label">{label}</b>}
          {route}
          <span class="muted">{query}</span>
          {reason && <span class="reason">{visible(reason)}</span>}
        </span>
        {row.marked && <Mark icon="star" tone="warn" name="marked" />}
        {row.comment && <Mark icon="comment" tone="accent" name="comment" title={visible(row.comment)} />}
        {row.id === comparedId.value && <Mark icon="compare" tone="accent" name="compared" />}
        {paused && <Mark icon="pause" tone="warn" name="paused" />}
        {row.mocked && <Mark icon="mock" tone="edited" name="mocked" title={edits} />}
        {!row.mocked && edits && <Mark icon="edit" tone="edited" name="edited" title={edits} />}
      </span>
      <span class="type">{visible(shortType(row))}</span>
      <span class="size">{row.status === null && row.size === 0 ? '' : formatSize(row.size)}</span>
      <span class="duration">{row.duration === null ? 'open' : formatDuration(row.duration)}</span>
      <span class="process" title={row.process ? `Process ${row.process.pid}` : undefined}>
        {visible(row.process?.name ?? '')}
      </span>
      <Waterfall row={row} axis={axis} />
      {row.match && <Snippet match={row.match} />}
    </div>
  );
}

function Snippet({ match: { part, before, text, after } }: { match: Match }) {
  return (
    <span class="snippet">
      <b>{part}</b> {visible(before.slice(-SNIPPET_LEAD))}
      <mark>{visible(text)}</mark>
      {visible(after)}
    </span>
  );
}

function Mark({ icon, tone, name, title }: { icon: IconName; tone: string; name: string; title?: string }) {
  return (
    <span class={`badge ${tone}`} title={title ?? name}>
      <Icon name={icon} />
      <span class="mark-name">{name}</span>
    </span>
  );
}

function Waterfall({ row, axis }: { row: Row; axis: Axis }) {
  const { start, end } = spanOf(row);
  const phases = phasesOf(row);
  const lines = phases.map(({ phase, ms }) => `${PHASE_NAMES[phase]}: ${formatDuration(ms)}`);
  const [left, right] = [axis(start), axis(end)];
  const share = (ms: number) => `${((axis(start + ms) - left) / (right - left || 1)) * 100}%`;
  const stops = phases.map(({ phase, from, ms }) => `var(--${phase}) 0 ${share(from + ms)}`);
  const background = `linear-gradient(90deg, ${[...stops, 'var(--rest) 0 100%'].join()})`;
  return (
    <span class="waterfall" title={[`Started at ${formatClock(row.startedAt)}`, ...lines].join('\n')}>
      <i style={{ marginLeft: `${Math.min(left, 98)}%`, width: `${right - left}%`, background }} />
    </span>
  );
}

/** Such as `json` for `application/problem+json`. */
function shortType({ kind, passthrough, contentType }: Row): string {
  if (kind === 'websocket') return 'ws';
  if (kind === 'tcp') return passthrough ? 'tunnel' : 'tcp';
  const subtype = contentType?.split('/')[1] ?? contentType ?? '';
  const known = /grpc|connect|svg|html|json|xml|protobuf|msgpack/.exec(subtype)?.[0];
  if (/(?:java|ecma)script/.test(subtype)) return 'js';
  if (subtype === 'event-stream') return 'sse';
  if (subtype === 'octet-stream') return 'binary';
  return known ?? (subtype === 'plain' ? 'text' : subtype.replace(/^(?:x-|vnd\.)/, ''));
}
