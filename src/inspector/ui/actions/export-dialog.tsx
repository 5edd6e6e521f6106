import { signal } from '@preact/signals';
import { useState } from 'preact/hooks';
import type { List, Selection } from '../../api.js';
import { apiUrl } from '../base/client.js';
import { Dialog } from '../base/dialog.js';
import { formatCount, visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { file, selection, tick } from '../base/state.js';
import { useResource } from '../base/use-resource.js';
import type { FlowAction } from '../rules/from-flow.js';
import { FormError } from './submit.js';

/** The flows that are about to be exported. Without `ids`, those in the list. */
export const exporting = signal<{ ids?: number[] } | null>(null);

export function exportAction(ids: number[]): FlowAction {
  return {
    label: 'Export',
    icon: 'download',
    run() {
      exporting.value = { ids };
    },
  };
}

export function ExportDialog({ ids }: { ids?: number[] }) {
  const onClose = () => {
    exporting.value = null;
  };
  const which: Selection = ids ? { file: file.value, filter: `~id ${ranges(ids)}` } : selection.value;
  const [keepSecrets, setKeepSecrets] = useState(false);
  const [numberSecrets, setNumberSecrets] = useState(false);
  const [redact, setRedact] = useState('');
  const hiding = keepSecrets
    ? { keepSecrets: 1 }
    : { numberSecrets: numberSecrets ? 1 : undefined, redact: redact || undefined };
  const { data, error } = useResource<List>(apiUrl('/flows', { ...which, limit: 1 }), tick.value);
  const { filter, and, search } = ids ? {} : selection.value;
  const count = data?.progress === 1 ? formatCount(data.total, 'flow') : 'flows';
  return (
    <Dialog title="Export as HAR" onClose={onClose}>
      <p>
        Saves the {count} {ids ? 'that you selected' : 'in the list'}
        {(filter || and || search) && ', as it is filtered'}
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
            href={apiUrl('/har', { ...which, ...hiding })}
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

/** Such as `3-5,9`, which keeps the address short when thousands are selected. */
function ranges(ids: number[]): string {
  const has = new Set(ids);
  const firsts = ids.filter((id) => !has.has(id - 1));
  const lasts = ids.filter((id) => !has.has(id + 1));
  return firsts.map((first, at) => (first === lasts[at] ? first : `${first}-${lasts[at]}`)).join();
}
