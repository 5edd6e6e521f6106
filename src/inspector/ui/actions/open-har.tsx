import { signal } from '@preact/signals';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { OpenedFile } from '../../api.js';
import { apiUrl, request } from '../base/client.js';
import { visible } from '../base/format.js';
import { Icon, IconButton } from '../base/icon.js';
import { info, openedFile, showFile, update } from '../base/state.js';
import { toastError } from '../base/toasts.js';

/** The name of the file that is on its way. */
const opening = signal<string | null>(null);

async function openHar(har: File | undefined): Promise<void> {
  if (!har) return;
  opening.value = har.name;
  try {
    const headers = { 'Content-Type': 'application/octet-stream' };
    const response = await request(apiUrl('/files', { name: har.name }), {
      method: 'POST',
      headers,
      body: har,
    });
    const opened: OpenedFile = await response.json();
    showFile(opened);
  } catch (error) {
    toastError(error);
  }
  opening.value = null;
}

export function OpenHarButton() {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <IconButton icon="upload" label="Open a HAR" onClick={() => input.current?.click()} />
      <input
        ref={input}
        type="file"
        accept=".har,.json,.gz,.zip"
        hidden
        onChange={({ currentTarget }) => {
          openHar(currentTarget.files?.[0]);
          // Or choosing the same file again would be no change.
          currentTarget.value = '';
        }}
      />
    </>
  );
}

/** Takes a file that is dropped anywhere on the page. */
export function DropZone() {
  const [over, setOver] = useState(false);
  useEffect(() => {
    const onDrag = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setOver(event.type === 'dragover' || (event.type === 'dragleave' && event.relatedTarget !== null));
      if (event.type === 'drop') openHar(event.dataTransfer.files[0]);
    };
    const stop = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) addEventListener(type, onDrag, stop);
    return () => stop.abort();
  }, []);
  if (!over) return null;
  return (
    <div class="drop-zone">
      <Icon name="upload" /> Drop a HAR to open it
    </div>
  );
}

/** Says that the list shows a dropped file, and leads back. */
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
