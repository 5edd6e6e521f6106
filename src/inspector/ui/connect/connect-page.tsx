import { signal } from '@preact/signals';
import { useState } from 'preact/hooks';
import type { ConnectInfo, Info } from '../../api.js';
import { Segmented } from '../base/choice.js';
import { apiUrl, send } from '../base/client.js';
import { Dialog } from '../base/dialog.js';
import { visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { info } from '../base/state.js';
import { toastError } from '../base/toasts.js';
import { useResource } from '../base/use-resource.js';
import { Command } from './command.js';
import { useDeviceNews } from './devices.js';
import { Phone } from './phone.js';
import './connect.css';

const SHELLS = ['bash', 'fish', 'powershell'] as const;
const open = signal(false);

export function ConnectButton() {
  const proxy = info.value?.proxy;
  const show = (shown: boolean) => () => {
    open.value = shown;
  };
  useDeviceNews();
  return (
    <>
      <button
        type="button"
        title="Send a browser, a terminal or a phone through midwire"
        onClick={show(true)}
      >
        Connect
      </button>
      {open.value && proxy && (
        <Dialog title="Connect" onClose={show(false)} wide>
          <ConnectPage proxy={proxy} />
        </Dialog>
      )}
    </>
  );
}

export function ConnectPage({ proxy }: { proxy: NonNullable<Info['proxy']> }) {
  const { data } = useResource<ConnectInfo>(apiUrl('/connect'), info.value?.startedAt);
  if (!data) return null;
  if (data.reverse)
    return <Command title="This is a reverse proxy. Call it in place of the server" text={proxy.curl} />;
  return (
    <div class="connect">
      <div>
        <BrowserCard name={data.browser} />
        <TerminalCard curl={proxy.curl} {...data} />
        <section>
          <h3>Any other app, or the whole system</h3>
          <Command title="Set its proxy to" text={proxy.url} />
          <Command
            title="Or use this automatic configuration, which goes direct once midwire stops"
            text={data.pac}
          />
          <Command title="For HTTPS, have it trust this certificate" text={proxy.caPath} />
        </section>
      </div>
      <Phone {...data} />
    </div>
  );
}

function BrowserCard({ name }: { name: string | null }) {
  const [starting, setStarting] = useState(false);
  const start = () => {
    setStarting(true);
    send('POST', '/connect/browser')
      .catch(toastError)
      .finally(() => setStarting(false));
  };
  return (
    <section>
      <h3>A browser</h3>
      <p class="muted">
        {name
          ? 'It gets a fresh profile that uses the proxy and trusts its certificate.'
          : 'No Chrome, Chromium, Edge or Firefox was found.'}
      </p>
      {name && (
        <button type="button" class="primary" disabled={starting} onClick={start}>
          <Icon name="play" /> Open {visible(name)}
        </button>
      )}
    </section>
  );
}

function TerminalCard({ curl, env, shell: own }: ConnectInfo & { curl: string }) {
  const [shell, setShell] = useState(own);
  return (
    <section>
      <header>
        <h3>A terminal</h3>
        <Segmented label="Shell" options={SHELLS} value={shell} onChange={setShell} />
      </header>
      <Command title="Everything that you start in it from now on" text={env[shell]} />
      <Command title="Or try one request" text={curl} />
    </section>
  );
}
