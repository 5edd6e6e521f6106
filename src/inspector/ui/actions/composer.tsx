import { signal } from '@preact/signals';
import { useState } from 'preact/hooks';
import type { RequestDraft } from '../../api.js';
import { get, messageOf, send } from '../base/client.js';
import { Dialog } from '../base/dialog.js';
import { Icon } from '../base/icon.js';
import { isLive, select } from '../base/state.js';
import { toastError } from '../base/toasts.js';
import { isCurl, parseCurl } from './curl.js';
import { EMPTY } from './editable.js';
import { draftOf, type RequestForm, requestForm } from './form.js';
import { HttpFields } from './form-fields.js';
import { FormError, SUBMIT_KEY, useSubmit } from './submit.js';

const BLANK: RequestForm = { stage: 'request', method: 'GET', url: '', headers: '', body: EMPTY };

/** It outlives the dialog, so that a stray Escape loses nothing. `from` tells the flow that it is a copy of. */
const unsent = signal<{ from?: string; form: RequestForm } | null>(null);
const open = signal(false);

/** Opens the composer, empty or with the request of a flow. */
export async function compose(flow?: { id: number; startedAt: number }): Promise<void> {
  const from = flow && `${flow.id} ${flow.startedAt}`;
  try {
    if (!unsent.value || unsent.value.from !== from) {
      unsent.value = {
        from,
        form: flow ? requestForm(await get<RequestDraft>(`/flows/${flow.id}/draft`)) : BLANK,
      };
    }
    open.value = true;
  } catch (error) {
    toastError(error);
  }
}

export function Composer() {
  return open.value && unsent.value && isLive.value ? <ComposerDialog {...unsent.value} /> : null;
}

function ComposerDialog({ from, form }: { from?: string; form: RequestForm }) {
  const close = () => {
    open.value = false;
  };
  const { error, handlers } = useSubmit(async () => {
    setUnread(undefined);
    const { id } = await send<{ id: number }>('POST', '/send', draftOf(form).request);
    close();
    unsent.value = null;
    select(id);
  });
  const [unread, setUnread] = useState<Error>();
  const onPaste = (event: ClipboardEvent) => {
    const text = event.clipboardData?.getData('text/plain') ?? '';
    // A body may well be a curl command.
    const inBody = event.target instanceof Element && event.target.closest('.editor:last-child');
    if (!isCurl(text) || inBody) return;
    event.preventDefault();
    try {
      unsent.value = { from, form: requestForm(parseCurl(text)) };
      setUnread(undefined);
    } catch (problem) {
      setUnread(new Error(messageOf(problem)));
    }
  };
  return (
    <Dialog title={from ? 'Edit and resend' : 'New request'} onClose={close} wide>
      <form class="form composer" {...handlers} onPaste={onPaste}>
        <HttpFields
          form={form}
          missing="The body was not recorded whole, or does not decode. The request is sent without one."
          onChange={(edited) => {
            unsent.value = { from, form: edited };
          }}
        />
        <FormError error={unread ?? error} />
        <footer>
          <span class="muted grow">
            Host and Content-Length are set for you. Plugins and breakpoints apply.
          </span>
          <kbd>{SUBMIT_KEY}</kbd>
          <button type="submit" class="primary">
            <Icon name="send" /> Send
          </button>
        </footer>
      </form>
    </Dialog>
  );
}
