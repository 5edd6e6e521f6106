import { signal } from '@preact/signals';
import { useEffect, useState } from 'preact/hooks';
import type { OpenedFile } from '../../api.js';
import { apiUrl, request } from '../base/client.js';
import { visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { info, openedFile, showFile, update } from '../base/state.js';
import { toastError } from '../base/toasts.js';

/** The name of the file that is on its way. */
const opening = signal<string | null>(null);

export async function whileOpening(name: string, open: () => Promise<OpenedFile>): Promise<void> {
  opening.value = name;
  await open().then(showFile, toastError);
  opening.value = null;
}

export function openFile(body: File | undefined): void {
  if (!body) return;
  const init = { method: 'POST', headers: { 'Content-Type': 'application/octet-stream' }, body };
  whileOpening(body.name, async () => (await request(apiUrl('/files', { name: body.name }), init)).json());
}

/** Takes a file that is dropped anywhere on the page. */
export function DropZone() {
  const [over, setOver] = useState(false);
  useEffect(() => {
    const onDrag = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setOver(event.type === 'dragover' || (event.type === 'dragleave' && event.relatedTarget !== null));
      if (event.type === 'drop') openFile(event.dataTransfer.files[0]);
    };
    const stop = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) addEventListener(type, onDrag, stop);
    return () => stop.abort();
  }, []);
  if (!over) return null;
  return (
    <div class="drop-zone">
      <Icon name="upload" /> Drop a capture or a HAR to open it
    </div>
  );
}

/** Says that the list shows another file, and leads back. */
export function FileBanner() {
  const name = opening.value ?? openedFile.value?.name;
  if (name === undefined) return null;
  const waiting = update.value?.paused.length ?? 0;
  return (
    <div class="bar file-banner" role="status">
      <span class="clip">
        {opening.value === null ? 'Showing' : 'Opening'} <b>{visible(name)}</b>
      </span>
      {waiting > 0 && <span class="badge warn">{waiting} paused in live traffic</span>}
      <span class="grow" />
      {openedFile.value && (
        <button type="button" onClick={() => showFile(null)}>
          {info.value?.proxy ? 'Back to live traffic' : 'Close this file'}
        </button>
      )}
    </div>
  );
}
