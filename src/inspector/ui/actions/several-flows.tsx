import type { RequestDraft } from '../../api.js';
import { get, messageOf, send } from '../base/client.js';
import { formatCount } from '../base/format.js';
import { comparedId, isLive, picked, select } from '../base/state.js';
import { toast, toastError } from '../base/toasts.js';
import type { FlowAction } from '../rules/from-flow.js';
import { ActionButtons } from './action-buttons.js';
import { exportAction } from './export-dialog.js';
import { markAction } from './marks.js';

/** What can be done with the flows that are selected together. */
export function actionsForSeveral(): FlowAction[] {
  const ids = [...picked.value].sort((a, b) => a - b);
  const [first = null, second = null] = ids;
  const compare = () => {
    select(second);
    comparedId.value = first;
  };
  return [
    markAction(ids, true),
    { ...markAction(ids, false), key: undefined },
    exportAction(ids),
    ...(isLive.value ? [{ label: 'Resend', icon: 'send', run: () => resend(ids) } as const] : []),
    ...(ids.length === 2 ? [{ label: 'Compare', icon: 'compare', key: 'd', run: compare } as const] : []),
  ];
}

export function SeveralFlows() {
  return (
    <section class="bar several" aria-label="Selected flows">
      <b class="grow">{formatCount(picked.value.size, 'flow')} selected</b>
      <ActionButtons actions={actionsForSeveral()} />
      <button type="button" onClick={() => select(null)}>
        Deselect
      </button>
    </section>
  );
}

/** In their first order. One whose body was not recorded whole is left out, as it would be another request. */
async function resend(ids: number[]): Promise<void> {
  const failures: string[] = [];
  for (const id of ids) {
    try {
      const draft = await get<RequestDraft>(`/flows/${id}/draft`);
      if (draft.body === null) throw new Error('Its body was not recorded whole.');
      await send('POST', '/send', draft);
    } catch (error) {
      failures.push(`Flow ${id}: ${messageOf(error)}`);
    }
  }
  const sent = `Sent ${formatCount(ids.length - failures.length, 'request')} again`;
  if (failures.length === 0) toast(sent);
  else toastError(`${sent}, and left out ${failures.length}. ${failures[0]}`);
}
