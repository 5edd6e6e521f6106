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
import { limitsOf, type ProxyOptions, pinsDirOf } from '../settings/folders.js';

type Notice = (text: string) => void;

/** Makes the parts that take a request from the plugins to its origin. */
export function wayOut(
  options: ProxyOptions,
  { observers = [], firstId, notice }: { observers?: readonly Observer[]; firstId?: number; notice?: Notice },
  chain: Chain,
  self: Pick<DialerOptions, 'isSelf' | 'ownsPort'>,
): ExchangeContext {
  const { upstreamProxy, upstreamBypass, offline, keyLogFile } = options;
  const limits = limitsOf(options);
  const parent = upstreamProxy === undefined ? undefined : new Parent(upstreamProxy, upstreamBypass);
  const connectTo = compileConnectTo(options.connectTo ?? []);
  const keyLog = keyLogFile === undefined ? undefined : new KeyLog(keyLogFile);
  const fetch: Fetch = (url, post) => fetcher({ dialer, tls })(url, post);
  const tls = tlsClientOf(options, limits, notice, keyLog, fetch);
  const dialer = new Dialer({ ...self, timeout: limits.dialTimeout, tls, parent, connectTo, offline });
  const flows = new Flows(observers, chain, limits, firstId);
  return { limits, chain, flows, keyLog, upstream: new Upstream(dialer, tls, limits) };
}

function tlsClientOf(
  options: ProxyOptions,
  limits: Limits,
  notice: Notice | undefined,
  keyLog: KeyLog | undefined,
  fetch: Fetch,
): TlsClient {
  const insecure = options.sslInsecure ?? false;
  const trusted = { caFiles: options.upstreamCa ?? [], insecure };
  return new TlsClient({
    timeout: limits.handshakeTimeout,
    trust: originTrust(trusted),
    mirror: options.mirrorTls ? new Mirror({ trust: trustSettings(trusted), insecure, notice }) : undefined,
    insecure,
    sni: sniTable(options.sni ?? []),
    clientCerts: clientCertTable(options.clientCert ?? []),
    tofu: options.tofu ?? false,
    pins: new Pins(pinsDirOf(options)),
    revocation: new Revocation(options.checkRevocation ? fetch : undefined),
    keyLog,
  });
}
