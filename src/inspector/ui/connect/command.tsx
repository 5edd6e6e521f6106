import { IconButton } from '../base/icon.js';
import { copyText } from '../base/toasts.js';

/** A line to copy. */
export function Command({ title, text }: { title: string; text: string }) {
  return (
    <div>
      <p class="muted">{title}</p>
      <div class="command">
        <code class="grow">{text}</code>
        <IconButton icon="copy" label={`Copy ${text}`} onClick={() => copyText(text)} />
      </div>
    </div>
  );
}
