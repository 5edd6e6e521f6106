import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { SetupError } from '../../base/errors.js';
import { DEFAULT_LIMITS, type Limits } from '../../base/limits.js';
import type { FlowError } from '../../flow/types.js';
import type { Plugin } from '../../plugins/plugin.js';

export interface ProxyOptions {
  /** Default: 0, which picks a free port. */
  port?: number;
  /** The address to listen on. Default: `127.0.0.1`. */
  host?: string;
  /** `USER:PASS`, which every client must then give. */
  proxyauth?: string;
  /** Makes it a reverse proxy for this URL, and nothing else. */
  reverse?: string;
  /** Where midwire keeps its files. Default: `~/.midwire`. */
  confdir?: string;
  /** The folder with `ca.pem` and `ca.key`, which are made if both are missing. Default: `<confdir>/certs`. */
  caDir?: string;
  /** Run in this order on the way to the origin, and in reverse on the way back. */
  plugins?: readonly Plugin[];
  /** Files of certificates to trust for origins, besides Node's roots and the system's. */
  upstreamCa?: readonly string[];
  /** Accepts any certificate from origins. */
  sslInsecure?: boolean;
  /** An `http`, `https` or `socks5` proxy to reach origins through, with any `USER:PASS@`. */
  upstreamProxy?: string;
  /** The origins to reach directly all the same, as in `NO_PROXY`. */
  upstreamBypass?: readonly string[];
  /** Rules `HOST:PORT:HOST2:PORT2`, as in curl, that dial another address for an origin. */
  connectTo?: readonly string[];
  /** Rules `HOST=NAME` that send and verify another server name. */
  sni?: readonly string[];
  /** Rules `HOST=FILE` that give an origin a client certificate, from PEM or PKCS#12. */
  clientCert?: readonly string[];
  /** Trusts a self-signed origin by the key that it showed first, which is kept in the confdir. */
  tofu?: boolean;
  /** Shapes the TLS hello that origins get after the client's own. */
  mirrorTls?: boolean;
  /** Also asks origins' CAs whether their certificates are revoked, by OCSP or CRL. */
  checkRevocation?: boolean;
  /** `HOST=KIND`: shows clients an `expired`, `not-yet-valid`, `wrong-host`, `self-signed` or `revoked` certificate. */
  badCert?: readonly string[];
  /** Gets the TLS secrets of both sides, for Wireshark. */
  keyLogFile?: string;
  /** Never connects to an origin or looks up its name. What no plugin answers gets a 502. */
  offline?: boolean;
  /** Tunnels whose host or server name matches one of these are relayed unread. */
  ignoreHosts?: readonly (string | RegExp)[];
  /** If any are given, tunnels that match none of these are relayed unread. */
  allowHosts?: readonly (string | RegExp)[];
  /** Stops decrypting a host for a client that keeps refusing our certificate. */
  autoPassthrough?: boolean;
  /** Records every flow in this capture file, or adds to it. `close()` finishes the file. */
  save?: string;
  limits?: Partial<Limits>;
  /** Gets the errors that have no flow to fail, such as a throw in `onFlowEnd`. Nothing is printed. */
  onError?(error: FlowError): void;
}

/** The longest wait that a timer can hold. */
const MAX_TIMEOUT = 2 ** 31 - 1;

export function caDirOf({ caDir, confdir }: Pick<ProxyOptions, 'caDir' | 'confdir'>): string {
  return resolve(caDir ?? join(confdirOf(confdir), 'certs'));
}

export function capturesDirOf({ confdir }: Pick<ProxyOptions, 'confdir'>): string {
  return resolve(confdirOf(confdir), 'captures');
}

export function pinsDirOf({ confdir }: Pick<ProxyOptions, 'confdir'>): string {
  return resolve(confdirOf(confdir), 'pins');
}

export function confdirOf(given: string | undefined): string {
  return given ?? join(homedir(), '.midwire');
}

export function limitsOf({ limits = {} }: ProxyOptions): Limits {
  const given = Object.entries(limits).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) throw new SetupError(`There is no limit called ${name}.`);
    const max = name.endsWith('Timeout') ? MAX_TIMEOUT : Number.MAX_SAFE_INTEGER;
    if (!Number.isInteger(value) || value < 1 || value > max) {
      throw new SetupError(`The limit ${name} must be a whole number from 1 to ${max}, not ${value}.`);
    }
  }
  return { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
}
