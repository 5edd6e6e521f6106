import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Breakpoint } from '../../api.js';
import { ApiError, send } from '../base/client.js';
import { Dialog } from '../base/dialog.js';
import { visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { update } from '../base/state.js';
import { toastError } from '../base/toasts.js';
import { useKeys } from '../base/use-keys.js';
import { FormError, useSubmit } from './submit.js';

const STAGES = [
  ['requests', 'Requests', 'before they reach the server'],
  ['responses', 'Responses', 'before they reach the client'],
  ['messages', 'WebSocket messages', 'in both directions'],
] as const;
const OFF = { requests: false, responses: false, messages: false };
const EXAMPLES = ['~d api.example.com', '~m POST & ~u /login', '~c 500', '~b subscribe'];

/** Lets all that is paused go on, unedited. */
export function turnOff(): Promise<unknown> {
  const { filter, ...stages } = update.value?.breakpoint ?? { filter: '', ...OFF };
  if (isOn({ filter, ...stages })) localStorage.setItem('stages', JSON.stringify(stages));
  return send('PUT', '/breakpoint', { filter, ...OFF }).catch(toastError);
}

export function BreakpointButton() {
  const [open, setOpen] = useState(false);
  useKeys({ b: () => setOpen(true) });
  const setting = update.value?.breakpoint ?? { filter: '', ...OFF };
  const active = isOn(setting);
  return (
    <>
      <button
        type="button"
        class={active ? 'breakpoint-on' : undefined}
        title={active ? `Pausing ${visible(setting.filter) || 'everything'}` : 'Pause traffic to edit it (b)'}
        onClick={() => setOpen(true)}
      >
        <Icon name="breakpoint" /> {active ? 'Breakpoint on' : 'Breakpoint'}
      </button>
      {open && <BreakpointDialog current={setting} onClose={() => setOpen(false)} />}
    </>
  );
}

function BreakpointDialog({ current, onClose }: { current: Breakpoint; onClose: () => void }) {
  const active = isOn(current);
  const [setting, setSetting] = useState(active ? current : { ...current, ...lastStages() });
  const input = useRef<HTMLInputElement>(null);
  const { error, handlers } = useSubmit(() => send('PUT', '/breakpoint', setting).then(onClose));
  useLayoutEffect(() => {
    if (!(error instanceof ApiError) || !error.column) return;
    input.current?.focus();
    input.current?.setSelectionRange(error.column - 1, error.column);
  }, [error]);
  return (
    <Dialog title="Breakpoint" onClose={onClose}>
      <form class="form" {...handlers}>
        <label class="stacked">
          Pause what matches
          <input
            ref={input}
            class="mono"
            placeholder="Everything"
            autofocus
            spellcheck={false}
            aria-invalid={error !== undefined}
            value={setting.filter}
            onInput={({ currentTarget }) => setSetting({ ...setting, filter: currentTarget.value })}
          />
        </label>
        <FormError error={error} />
        <p class="examples muted">
          Such as
          {EXAMPLES.map((example) => (
            <code key={example}>{example}</code>
          ))}
        </p>
        <fieldset class="checks" aria-label="Stages">
          {STAGES.map(([stage, name, when]) => (
            <label key={stage}>
              <input
                type="checkbox"
                checked={setting[stage]}
                onChange={({ currentTarget }) => setSetting({ ...setting, [stage]: currentTarget.checked })}
              />
              {name} <span class="muted">{when}</span>
            </label>
          ))}
        </fieldset>
        <footer>
          {active && (
            <button type="button" onClick={() => turnOff().then(onClose)}>
              Turn off
            </button>
          )}
          <button type="submit" class="primary" disabled={!isOn(setting)}>
            {active ? 'Update' : 'Turn on'}
          </button>
        </footer>
      </form>
    </Dialog>
  );
}

function isOn({ requests, responses, messages }: Breakpoint): boolean {
  return requests || responses || messages;
}

/** The stages that were ticked when the breakpoint was last turned off. */
function lastStages(): Partial<Breakpoint> {
  return JSON.parse(localStorage.getItem('stages') ?? '{"requests":true,"responses":true}');
}
