import type { EarlierCapture, OpenedFile } from '../../api.js';
import { apiUrl, send } from '../base/client.js';
import { Dialog } from '../base/dialog.js';
import { formatCount, formatSize, visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { showFile } from '../base/state.js';
import { useResource } from '../base/use-resource.js';
import { openFile, whileOpening } from './open-file.js';
import { FormError } from './submit.js';

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export function CapturesDialog({ onClose }: { onClose: () => void }) {
  const { data, error } = useResource<EarlierCapture[]>(apiUrl('/captures'));
  const open = ({ name, current }: EarlierCapture) => {
    onClose();
    if (current) showFile(null);
    else whileOpening(name, () => send<OpenedFile>('POST', `/captures/${encodeURIComponent(name)}`));
  };
  return (
    <Dialog title="Open a capture" onClose={onClose} wide>
      <FormError error={error} />
      {data?.length === 0 && <p class="muted">There are no earlier captures.</p>}
      <div class="captures">
        {data?.map((capture) => (
          <button
            key={capture.name}
            type="button"
            class="quiet"
            title={capture.name}
            onClick={() => open(capture)}
          >
            <b>{DATE.format(capture.startedAt)}</b>
            <span>{formatCount(capture.flows, 'flow')}</span>
            <span>{formatSize(capture.size)}</span>
            <span class="muted clip">{visible(capture.hosts.join(', '))}</span>
            {capture.current && <span class="badge accent">this one</span>}
          </button>
        ))}
      </div>
      <footer>
        <span class="muted grow">You can also drop a capture or a HAR anywhere on the page.</span>
        <label class="button">
          <Icon name="upload" /> Choose a file
          <input
            type="file"
            class="unseen"
            onChange={({ currentTarget }) => {
              openFile(currentTarget.files?.[0]);
              onClose();
            }}
          />
        </label>
      </footer>
    </Dialog>
  );
}
