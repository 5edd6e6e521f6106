import { useState } from 'preact/hooks';
import { type MessageDetail, type MessageRow, MODES, type Mode } from '../../api.js';
import { editable } from '../actions/editable.js';
import type { MessageForm } from '../actions/form.js';
import { Segmented } from '../base/choice.js';
import { apiUrl, get } from '../base/client.js';
import { formatClock, formatDuration, visible } from '../base/format.js';
import { IconButton } from '../base/icon.js';
import { file } from '../base/state.js';
import { toastError } from '../base/toasts.js';
import { useResource } from '../base/use-resource.js';
import { ContentView } from '../content/content-view.js';
import { ActionBadge, Direction } from './message-line.js';

interface Props {
  flow: number;
  row: MessageRow;
  search: string;
  /** Missing where nothing can be sent. */
  onEdit?: (form: MessageForm) => void;
  onSelect: (row: MessageRow) => void;
  onClose: () => void;
}

export function MessageView({ flow, row, search, onEdit, onSelect, onClose }: Props) {
  const [mode, setMode] = useState<Mode>('pretty');
  const [showsOriginal, setShowsOriginal] = useState(false);
  const address = apiUrl(`/flows/${flow}/messages/${row.id}`, { mode, file: file.value });
  const { data, error, stale } = useResource<MessageDetail>(address);
  const { type, from, event, label, problem, replyTo } = row;
  const showRequest = () =>
    get<MessageDetail>(`/flows/${flow}/messages/${replyTo?.id}`, { file: file.value }).then(
      (request) => onSelect(request.row),
      toastError,
    );
  const edit = () => {
    if (!data || stale || (type !== 'text' && type !== 'binary')) return;
    onEdit?.({
      stage: 'message',
      to: from === 'client' ? 'server' : 'client',
      type,
      body: editable(data.data),
    });
  };
  const facts = [
    `${label ?? event?.name ?? type} from ${from}`,
    event?.id && `id ${event.id}`,
    formatClock(row.at),
  ];
  return (
    <section class="column message-view" aria-label="Selected message">
      <header class="bar">
        <Direction row={row} />
        <span class="clip">{visible(facts.filter(Boolean).join(' · '))}</span>
        <ActionBadge row={row} named />
        <span class="grow" />
        {replyTo && (
          <button type="button" class="link" title="Show its request" onClick={showRequest}>
            Reply after {formatDuration(replyTo.ms)}
          </button>
        )}
        {data?.original && (
          <button
            type="button"
            class="quiet"
            aria-pressed={showsOriginal}
            onClick={() => setShowsOriginal(!showsOriginal)}
          >
            Original
          </button>
        )}
        {onEdit && (type === 'text' || type === 'binary') && (
          <IconButton icon="edit" label="Edit and send again" disabled={stale} onClick={edit} />
        )}
        <IconButton icon="close" label="Close the message" onClick={onClose} />
      </header>
      {problem && <p class="notice danger banner">{visible(problem)}</p>}
      {error && <p class="placeholder">{visible(error.message)}</p>}
      {data && (
        <ContentView
          content={(showsOriginal && data.original) || data}
          pretty={mode === 'pretty'}
          search={search}
        >
          <Segmented label="View" options={MODES} value={mode} onChange={setMode} />
        </ContentView>
      )}
    </section>
  );
}
