import { encode } from 'uqr';
import type { ConnectInfo } from '../../api.js';
import { Command } from './command.js';
import { Devices } from './devices.js';

const CA_PAGE = 'http://midwire.test/';

export function Phone({ network, needsPassword }: ConnectInfo) {
  if (network.length === 0)
    return (
      <section>
        <h3>A phone or another machine</h3>
        <p>midwire listens only on this machine, so no other can reach it.</p>
        <Command
          title="Start it again with these flags"
          text="--listen-host 0.0.0.0 --proxyauth USER:PASSWORD"
        />
        <p class="muted">
          Without the password, anyone on your network could use the proxy. Android cannot send one, so leave
          it out there, on a network that you trust.
        </p>
      </section>
    );
  return (
    <section>
      <h3>A phone or another machine</h3>
      <ol>
        <li>
          Join the same network. In its Wi-Fi settings, set the proxy to manual
          {needsPassword && ', with the name and password of --proxyauth'}:
          {network.map(({ host, port, pac }) => (
            <p key={host}>
              Server <b class="mono">{host}</b>, port <b class="mono">{port}</b>
              <br />
              <span class="muted">
                or to automatic, with <code>{pac}</code>
              </span>
            </p>
          ))}
        </li>
        <li>
          Scan this, or open <code>{CA_PAGE}</code> on it. That page has the certificate, and the steps to
          trust it.
          <QrCode text={CA_PAGE} />
        </li>
        <li>Open any HTTPS site.</li>
      </ol>
      <Devices />
    </section>
  );
}

/** Dark on white in both themes, which is what cameras expect. */
function QrCode({ text }: { text: string }) {
  const { data, size } = encode(text, { border: 4 });
  const squares = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label={`QR code for ${text}`}>
      <path d={squares.join('')} />
    </svg>
  );
}
