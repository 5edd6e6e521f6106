import { signal } from '@preact/signals';
import type { Code, Row } from '../../api.js';
import { get } from '../base/client.js';
import { Icon } from '../base/icon.js';
import { file, isLive } from '../base/state.js';
import { copyText, toastError } from '../base/toasts.js';
import { useKeys } from '../base/use-keys.js';
import { type FlowAction, ruleActions } from '../rules/from-flow.js';
import { running } from '../rules/state.js';
import { compose } from './composer.js';
import { MockDialog } from './mock-dialog.js';

/** The flow whose mock is shown as a plugin. */
const asPlugin = signal<number | null>(null);

/** What can be done with a flow, in two groups: changing it from now on, and sending or copying it. */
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
  return [running.value ? ruleActions(flow) : [], flow.kind === 'http' ? http : []].filter(
    ({ length }) => length > 0,
  );
}

export function FlowActions({ flow }: { flow: Row }) {
  const actions = actionsFor(flow).flat();
  useKeys(Object.fromEntries(actions.flatMap(({ key, run }) => (key ? [[key, run]] : []))));
  return (
    <>
      {actions.map(({ label, short, icon, key, title = label, run }) => (
        <button
          key={label}
          type="button"
          title={key ? `${title} (${key})` : title}
          aria-label={label}
          onClick={run}
        >
          <Icon name={icon} /> {short ?? label}
        </button>
      ))}
    </>
  );
}

export function PluginDialog() {
  const close = () => {
    asPlugin.value = null;
  };
  return asPlugin.value === null ? null : <MockDialog id={asPlugin.value} onClose={close} />;
}
