import { useState } from 'preact/hooks';
import type { List } from '../../api.js';
import { apiUrl } from '../base/client.js';
import { Dialog } from '../base/dialog.js';
import { formatCount, visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { selection, tick } from '../base/state.js';
import { useResource } from '../base/use-resource.js';
import { FormError } from './submit.js';

export function ExportDialog({ onClose }: { onClose: () => void }) {
  const [keepSecrets, setKeepSecrets] = useState(false);
  const [numberSecrets, setNumberSecrets] = useState(false);
  const [redact, setRedact] = useState('');
  const hiding = keepSecrets
    ? { keepSecrets: 1 }
    : { numberSecrets: numberSecrets ? 1 : undefined, redact: redact || undefined };
  const { data, error } = useResource<List>(apiUrl('/flows', { ...selection.value, limit: 1 }), tick.value);
  const { filter, and } = selection.value;
  const count = data?.progress === 1 ? formatCount(data.total, 'flow') : 'flows';
  return (
    <Dialog title="Export as HAR" onClose={onClose}>
      <p>
        Saves the {count} in the list{(filter || and) && ', as it is filtered'}
        {filter && ': '}
        {filter ? <code>{visible(filter)}</code> : '.'}
      </p>
      <FormError error={error} />
      <div class="checks">
        <label>
          <input type="checkbox" checked={keepSecrets} onChange={() => setKeepSecrets(!keepSecrets)} />
          Keep secrets
        </label>
        <label>
          <input
            type="checkbox"
            checked={numberSecrets}
            disabled={keepSecrets}
            onChange={() => setNumberSecrets(!numberSecrets)}
          />
          Number the secrets
        </label>
        <label>
          Also hide
          <input
            type="text"
            placeholder="email, card_number"
            value={redact}
            disabled={keepSecrets}
            onInput={({ currentTarget }) => setRedact(currentTarget.value)}
          />
        </label>
      </div>
      <p class={keepSecrets ? 'notice warn' : 'notice'}>
        {keepSecrets
          ? 'The file will hold cookies, passwords and tokens. Whoever gets it can use them.'
          : 'Cookies, passwords and tokens are hidden. The file’s last line says what was hidden and what could not be read. Check it before you share it.'}
      </p>
      <footer>
        {!error && (
          <a
            class="button primary-link"
            href={apiUrl('/har', { ...selection.value, ...hiding })}
            download
            // A link that has left the page is not followed.
            onClick={() => setTimeout(onClose)}
          >
            <Icon name="download" /> Download
          </a>
        )}
      </footer>
    </Dialog>
  );
}
