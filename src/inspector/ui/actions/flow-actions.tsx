import { signal } from '@preact/signals';
import type { Code, Row } from '../../api.js';
import { get } from '../base/client.js';
import { file, isLive, picked } from '../base/state.js';
import { copyText, toastError } from '../base/toasts.js';
import { type FlowAction, ruleActions } from '../rules/from-flow.js';
import { running } from '../rules/state.js';
import { ActionButtons } from './action-buttons.js';
import { compose } from './composer.js';
import { commentAction, markAction } from './marks.js';
import { MockDialog } from './mock-dialog.js';

/** The flow whose mock is shown as a plugin. */
const asPlugin = signal<number | null>(null);

/** What can be done with a flow, in groups: changing it from now on, sending or copying it, and keeping it. */
export function actionsFor(flow: Row): (FlowAction & { short?: string })[][] {
  const copy = (format: 'curl' | 'fetch') => ({
    ...({ label: `Copy as ${format}`, short: format, icon: 'copy' } as const),
    run: () =>
      get<Code>(`/flows/${flow.id}/code`, { format, file: file.value }).then(
        ({ text }) => copyText(text, `Copied as ${format}`),
        toastError,
      ),
  });
  const resend = {
    label: 'Edit and resend',
    short: 'Resend',
    icon: 'edit',
    key: 'e',
    run: () => compose(flow),
  } as const;
  const plugin = {
    ...({
      label: 'Mock as a plugin',
      short: 'Plugin',
      icon: 'download',
      key: running.value ? undefined : 'm',
    } as const),
    run() {
      asPlugin.value = flow.id;
    },
  };
  const http = [
    ...(isLive.value ? [resend] : []),
    { ...copy('curl'), key: 'c' },
    copy('fetch'),
    ...(flow.status === null ? [] : [plugin]),
  ];
  const keep = [markAction([flow.id], !flow.marked), commentAction(flow)];
  return [running.value ? ruleActions(flow) : [], flow.kind === 'http' ? http : [], keep].filter(
    ({ length }) => length > 0,
  );
}

export function FlowActions({ flow }: { flow: Row }) {
  // With several flows selected, the keys are theirs.
  const alone = picked.value.size === 0;
  const actions = actionsFor(flow).flat();
  return (
    <ActionButtons actions={actions.map((action) => (alone ? action : { ...action, key: undefined }))} />
  );
}

export function PluginDialog() {
  const close = () => {
    asPlugin.value = null;
  };
  return asPlugin.value === null ? null : <MockDialog id={asPlugin.value} onClose={close} />;
}
