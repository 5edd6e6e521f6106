import { useMemo } from 'preact/hooks';
import type { Code, Content } from '../../api.js';
import { apiUrl } from '../base/client.js';
import { Dialog } from '../base/dialog.js';
import { Icon, IconButton } from '../base/icon.js';
import { file } from '../base/state.js';
import { copyText } from '../base/toasts.js';
import { useResource } from '../base/use-resource.js';
import { ContentView } from '../content/content-view.js';
import { FormError } from './submit.js';

export function MockDialog({ id, onClose }: { id: number; onClose: () => void }) {
  const { data, error } = useResource<Code>(
    apiUrl(`/flows/${id}/code`, { format: 'mock', file: file.value }),
  );
  return (
    <Dialog title="Mock as a plugin" onClose={onClose} wide>
      <FormError error={error} />
      {data && <MockFile {...data} />}
    </Dialog>
  );
}

function MockFile({ filename, text }: Code) {
  const content = useMemo(
    (): Content => ({
      ...{ name: filename, syntax: 'script', lines: text.trimEnd().split('\n') },
      ...{ size: new TextEncoder().encode(text).length, truncated: false, notes: [] },
    }),
    [text],
  );
  // Unlike a blob, a data URL has no share in this page's origin.
  const address = useMemo(() => `data:application/octet-stream,${encodeURIComponent(text)}`, [text]);
  const command = `midwire -s ${filename}`;
  return (
    <>
      <p>
        This plugin answers the request without asking the server. Edits to the file apply when you save it.
      </p>
      <div class="mock-file">
        <ContentView content={content} />
      </div>
      <footer>
        <span class="muted">Run</span>
        <code class="clip">{command}</code>
        <IconButton icon="copy" label="Copy the command" onClick={() => copyText(command)} />
        <span class="grow" />
        <button type="button" onClick={() => copyText(text, 'Copied the plugin')}>
          <Icon name="copy" /> Copy
        </button>
        <a class="button primary-link" href={address} download={filename}>
          <Icon name="download" /> Download
        </a>
      </footer>
    </>
  );
}
