import { signal } from '@preact/signals';
import { useState } from 'preact/hooks';
import type { Marks, Row } from '../../api.js';
import { send } from '../base/client.js';
import { Dialog } from '../base/dialog.js';
import { edits, file, tick } from '../base/state.js';
import { toast, toastError } from '../base/toasts.js';
import type { FlowAction } from '../rules/from-flow.js';
import { FormError, SUBMIT_KEY, useSubmit } from './submit.js';

const commented = signal<Row | null>(null);

async function annotate(ids: number[], marks: Partial<Marks>): Promise<void> {
  const query = file.value === undefined ? '' : `?file=${file.value}`;
  let stored = true;
  try {
    for (const id of ids)
      ({ stored } = await send<{ stored: boolean }>('PATCH', `/flows/${id}${query}`, marks));
  } finally {
    tick.value++;
    edits.value++;
  }
  if (!stored) toast('This file is not changed. Export it to keep marks and comments.');
}

export function markAction(ids: number[], marked: boolean): FlowAction {
  return {
    label: marked ? 'Mark' : 'Unmark',
    icon: 'star',
    key: '*',
    run: () => annotate(ids, { marked }).catch(toastError),
  };
}

export function commentAction(flow: Row): FlowAction {
  return {
    label: 'Comment',
    icon: 'comment',
    key: ';',
    run() {
      commented.value = flow;
    },
  };
}

export function CommentDialog() {
  return commented.value && <CommentForm flow={commented.value} />;
}

function CommentForm({ flow }: { flow: Row }) {
  const [text, setText] = useState(flow.comment ?? '');
  const close = () => {
    commented.value = null;
  };
  const { error, handlers } = useSubmit(() =>
    annotate([flow.id], { comment: text.trim() || null }).then(close),
  );
  return (
    <Dialog title={`Comment on flow ${flow.id}`} onClose={close}>
      <form class="form" {...handlers}>
        <textarea
          aria-label="Comment"
          rows={4}
          autofocus
          value={text}
          onInput={({ currentTarget }) => setText(currentTarget.value)}
        />
        <FormError error={error} />
        <footer>
          <kbd>{SUBMIT_KEY}</kbd>
          <button type="submit" class="primary">
            Save
          </button>
        </footer>
      </form>
    </Dialog>
  );
}
