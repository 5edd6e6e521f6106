import type { ProxyOptions } from '../service/settings/folders.js';
import type { ProxyFlags } from './flags/flags.js';

/** The flags that are options of the proxy under the same name. */
const SAME = [
  'confdir',
  'caDir',
  'proxyauth',
  'reverse',
  'ignoreHosts',
  'allowHosts',
  'autoPassthrough',
  'sslInsecure',
  'upstreamCa',
  'upstreamProxy',
  'upstreamBypass',
  'connectTo',
  'sni',
  'clientCert',
  'tofu',
  'mirrorTls',
  'checkRevocation',
  'badCert',
  'offline',
] as const satisfies (keyof ProxyOptions & keyof ProxyFlags)[];

export function proxyOptionsOf(flags: ProxyFlags): ProxyOptions {
  const same = Object.fromEntries(SAME.map((name) => [name, flags[name]]));
  return {
    ...same,
    host: flags.listenHost,
    port: flags.listenPort,
    limits: flags.limit,
    keyLogFile: process.env.SSLKEYLOGFILE || undefined,
  };
}
