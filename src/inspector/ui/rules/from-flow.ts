// The changes that can be made from one flow. Each takes effect at once, and can be undone.
import type { Row, RuleDraft } from '../../api.js';
import { get, send } from '../base/client.js';
import type { IconName } from '../base/icon.js';
import { file } from '../base/state.js';
import { toast, toastError } from '../base/toasts.js';
import { formOf } from './form.js';
import { deleteRule, edit, running } from './state.js';

export interface FlowAction {
  readonly label: string;
  readonly icon: IconName;
  readonly title?: string;
  /** Its keyboard shortcut. */
  readonly key?: string;
  run(): unknown;
}

/** The failures that end once a host is relayed unread. */
const CURED_BY_PASSING = [
  'client-rejected-cert',
  'client-tls-failed',
  'origin-wants-client-cert',
  'origin-tls-failed',
];
const DELAY = '2s';

export function ruleActions({ id, kind, error }: Row): FlowAction[] {
  const withDraft = (act: (draft: RuleDraft) => unknown) => () =>
    get<RuleDraft>(`/flows/${id}/rule`, { file: file.value }).then(act).catch(toastError);
  const actions: (FlowAction | false)[] = [
    kind === 'http' && {
      ...{ label: 'Mock this', icon: 'mock', key: 'm', title: 'Give this response from now on, and edit it' },
      run: withDraft(mock),
    },
    kind !== 'tcp' && {
      ...{ label: 'Fail', icon: 'alert', title: 'Reset its connection from now on' },
      run: withDraft((draft) => addRule('Fail', draft, { fail: 'reset' })),
    },
    kind !== 'tcp' && {
      ...{ label: 'Delay', icon: 'clock', title: `Hold its response for ${DELAY} from now on` },
      run: withDraft((draft) => addRule('Delay', draft, { delay: DELAY })),
    },
    {
      ...{ label: 'Block', icon: 'clear', title: 'Refuse it from now on' },
      run: withDraft((draft) => addRule('Block', draft, { block: true })),
    },
    kind !== 'tcp' && { label: 'Map to a local server', icon: 'right', run: withDraft(mapToLocal) },
    CURED_BY_PASSING.includes(error?.code ?? '') && {
      ...{ label: 'Stop decrypting this host', icon: 'lock' },
      run: withDraft(stopDecrypting),
    },
  ];
  return actions.filter((action) => action !== false);
}

async function mock(draft: RuleDraft): Promise<void> {
  if (!draft.reply) throw new Error(draft.problem ?? '');
  const { id, rule } = await addRule('Mock', draft, { reply: draft.reply });
  edit(id, formOf(rule));
}

async function addRule(
  verb: string,
  draft: RuleDraft,
  action: object,
): Promise<{ id: number; rule: object }> {
  const rule = { name: `${verb} ${draft.name}`, match: draft.match, ...action };
  // In first place, so that no older rule answers before it.
  const { id } = await send<{ id: number }>('POST', '/rules', { ...rule, position: 0 });
  const remarks = [
    running.value?.settings.rulesOff && 'All rules are switched off, though.',
    draft.cached && 'The browser may use its own copy without asking: reload once with Shift.',
  ];
  toast([`Added the rule “${rule.name}”.`, ...remarks.filter(Boolean)].join(' '), () => deleteRule(id));
  return { id, rule };
}

/** Only the user knows the port, so this one waits for Add. */
function mapToLocal({ site }: RuleDraft): void {
  edit(undefined, formOf({ name: 'Local server', mapRemote: { url: site, to: 'http://localhost:3000/' } }));
}

async function stopDecrypting({ host, name }: RuleDraft): Promise<void> {
  const others = () => running.value?.settings.ignoreHosts.filter((each) => each !== host) ?? [];
  await send('PATCH', '/settings', { ignoreHosts: [...others(), host] });
  toast(`${name} is passed through from now on.`, () =>
    send('PATCH', '/settings', { ignoreHosts: others() }),
  );
}
