import type { Limits } from '../../base/limits.js';
import type { Observer } from '../../flow/observer.js';
import { KeyLog } from '../../net/key-log.js';
import type { Fetch } from '../../pki/revocation/ocsp-client.js';
import type { Chain } from '../../plugins/chain.js';
import type { ExchangeContext } from '../../proxy/context.js';
import { Flows } from '../../proxy/exchange/flows.js';
import { compileConnectTo } from '../../upstream/dial/connect-to.js';
import { Dialer, type DialerOptions } from '../../upstream/dial/dialer.js';
import { Parent } from '../../upstream/dial/parent-proxy.js';
import { fetcher } from '../../upstream/fetch.js';
import { clientCertTable, sniTable } from '../../upstream/steering.js';
import { TlsClient } from '../../upstream/tls/client.js';
import { Mirror } from '../../upstream/tls/mirror/mirror.js';
import { Pins } from '../../upstream/tls/pins.js';
import { Revocation } from '../../upstream/tls/revocation.js';
import { originTrust, trustSettings } from '../../upstream/tls/trust.js';
import { Upstream } from '../../upstream/upstream.js';
import { pinsDirOf } from '../settings/folders.js';
import { limitsOf } from '../settings/limits.js';
import type { Settings } from '../settings/settings.js';

const CERTIFICATE_BYTES = 64 * 1024;

type Notice = (text: string) => void;

interface Parts {
  readonly chain: Chain;
  readonly observers: readonly Observer[];
  readonly firstId?: number;
  readonly notice: Notice;
}

/** Makes the parts that take a request from the plugins to its origin. */
export function assembleUpstream(
  settings: Settings,
  { chain, observers, firstId, notice }: Parts,
  self: Pick<DialerOptions, 'isSelf' | 'ownsPort'>,
): ExchangeContext {
  const { upstreamProxy, upstreamBypass, keyLogFile } = settings;
  const limits = limitsOf(settings);
  const parent = upstreamProxy === undefined ? undefined : new Parent(upstreamProxy, upstreamBypass);
  const connectTo = compileConnectTo(settings.connectTo);
  const keyLog = keyLogFile === undefined ? undefined : new KeyLog(keyLogFile);
  const fetchUpTo =
    (maxBytes?: number): Fetch =>
    (url, post) =>
      fetcher({ dialer, tls }, { maxBytes })(url, post);
  const tls = tlsClientOf(settings, limits, notice, keyLog, fetchUpTo);
  const dialer = new Dialer({ ...self, timeout: limits.dialTimeout, tls, parent, connectTo });
  const flows = new Flows(observers, chain, limits, firstId);
  return { limits, chain, flows, keyLog, upstream: new Upstream(dialer, tls, limits) };
}

function tlsClientOf(
  settings: Settings,
  limits: Limits,
  notice: Notice,
  keyLog: KeyLog | undefined,
  fetchUpTo: (maxBytes?: number) => Fetch,
): TlsClient {
  const insecure = settings.sslInsecure;
  const trusted = { caFiles: settings.upstreamCa, insecure };
  return new TlsClient({
    timeout: limits.handshakeTimeout,
    trust: originTrust(trusted),
    mirror: settings.mirrorTls ? new Mirror({ trust: trustSettings(trusted), insecure, notice }) : undefined,
    fetch: fetchUpTo(CERTIFICATE_BYTES),
    insecure,
    sni: sniTable(settings.sni),
    clientCerts: clientCertTable(settings.clientCert),
    tofu: settings.tofu,
    pins: new Pins(pinsDirOf(settings)),
    revocation: new Revocation(settings.checkRevocation ? fetchUpTo() : undefined),
    keyLog,
  });
}
