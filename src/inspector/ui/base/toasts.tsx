import { signal } from '@preact/signals';
import { messageOf } from './client.js';
import { visible } from './format.js';

interface Toast {
  readonly text: string;
  readonly failed?: boolean;
  undo?(): Promise<unknown>;
}

const toasts = signal<Toast[]>([]);

export function toast(text: string, undo?: Toast['undo'], ms = undo ? 15_000 : 2500): void {
  show({ text, undo }, ms);
}

export function toastError(error: unknown): void {
  show({ text: messageOf(error), failed: true }, 8000);
}

export function copyText(text: string, done = 'Copied'): Promise<void> {
  return navigator.clipboard.writeText(text).then(() => toast(done), toastError);
}

export function Toasts() {
  const undo = (each: Toast) => {
    dismiss(each);
    each.undo?.().catch(toastError);
  };
  return (
    <div class="toasts" role="status">
      {toasts.value.map((each) => (
        <div key={each} class={each.failed ? 'toast error' : 'toast'}>
          {visible(each.text)}
          {each.undo && (
            <button type="button" class="link" onClick={() => undo(each)}>
              Undo
            </button>
          )}
        </div>
      ))}
    </div>
  );
}

/** Only the latest change can be undone from here, so that there is no doubt which Undo is which. */
function show(added: Toast, ms: number): void {
  toasts.value = [...toasts.value.filter(({ undo }) => !(undo && added.undo)).slice(-2), added];
  setTimeout(() => dismiss(added), ms);
}

function dismiss(gone: Toast): void {
  toasts.value = toasts.value.filter((other) => other !== gone);
}
