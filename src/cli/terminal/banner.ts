import { formatAuthority } from '../../head/authority.js';
import type { RunningProxy } from '../../library/proxy.js';
import type { Exposure } from '../../service/exposure.js';
import { Parent } from '../../upstream/dial/parent-proxy.js';
import type { ProxyFlags } from '../flags/flags.js';
import type { Look } from '../format/look.js';
import { jsonLine, printable } from '../format/printable.js';
import type { Terminal } from './terminal.js';

export interface Facts {
  readonly proxy: Pick<RunningProxy, 'url' | 'caPath'>;
  readonly flags: Pick<
    ProxyFlags,
    | 'filter'
    | 'sslInsecure'
    | 'json'
    | 'quiet'
    | 'intercept'
    | 'proxyauth'
    | 'reverse'
    | 'upstreamProxy'
    | 'cert'
    | 'acme'
  >;
  readonly capture?: string;
  /** The inspector's address. */
  readonly web?: string;
  readonly exposure?: Exposure;
  readonly plugins: readonly { name: string; path: string }[];
}

type Row = [label: string, text: string];

export function announce(facts: Facts, terminal: Terminal): void {
  const { proxy, flags, exposure, web = null, capture = null } = facts;
  if (flags.json || flags.quiet) terminal.aside(bannerLines(facts, terminal.asideLook));
  else terminal.print(bannerLines(facts, terminal.look));
  if (exposure?.warning) terminal.warn(exposure.warning);
  if (flags.json)
    terminal.print([jsonLine({ type: 'listening', proxy: proxy.url, ca: proxy.caPath, web, capture })]);
}

/** Never cut to the terminal's width: these lines are there to be copied. */
function bannerLines({ proxy, flags, plugins, capture, web, exposure }: Facts, { paint }: Look): string[] {
  const rows: Row[] = [
    ['CA', proxy.caPath],
    ['Try', curlLine(proxy, process.platform, flags)],
    ...plugins.map(({ name, path }): Row => ['Plugin', `${name} (${path})`]),
  ];
  for (const address of networkAddresses(proxy, exposure)) rows.push(['Network', address]);
  if (exposure && !flags.reverse)
    rows.push(['Phones', 'set that as the proxy, then open http://midwire.test/ for the CA']);
  if (flags.reverse) rows.push(['Reverse', flags.reverse]);
  if (flags.cert) rows.push(['Certs', flags.cert.join(', ')]);
  if (flags.acme) rows.push(['ACME', flags.acme.join(', ')]);
  if (flags.upstreamProxy) rows.push(['Through', new Parent(flags.upstreamProxy).name]);
  if (web) rows.push(['Inspect', web]);
  if (flags.intercept) rows.push(['Pausing', flags.intercept.text]);
  if (capture) rows.push(['Capture', capture]);
  if (process.env.SSLKEYLOGFILE) rows.push(['Secrets', `${process.env.SSLKEYLOGFILE} (SSLKEYLOGFILE)`]);
  if (flags.filter) rows.push(['Filter', flags.filter.text]);
  if (flags.sslInsecure) rows.push(['Origins', 'certificates are not verified (-k)']);
  return [
    `${paint.bold('midwire')} is listening on ${paint.bold.cyan(proxy.url)}`,
    ...rows.map(([label, text]) => `  ${paint.dim(label.padEnd(8))} ${printable(text)}`),
    '',
  ];
}

/** Where other machines reach the proxy. */
export function networkAddresses({ url }: Facts['proxy'], exposure: Exposure | undefined): string[] {
  const port = Number(new URL(url).port || 80);
  return exposure?.hosts.map((host) => formatAuthority({ host, port })) ?? [];
}

export function curlLine(
  { url, caPath }: Facts['proxy'],
  platform: NodeJS.Platform,
  { proxyauth, reverse }: Partial<Facts['flags']> = {},
): string {
  const windows = platform === 'win32';
  // In PowerShell `curl` is another command.
  const curl = windows ? ['curl.exe'] : ['curl'];
  const quote = (word: string): string => (windows ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`);
  // Given only the user, curl asks for the password, which is then never printed.
  const user = proxyauth ? [reverse ? '-u' : '-U', proxyauth.replace(/:.*/s, '')] : [];
  const words = [
    ...curl,
    ...user,
    ...(reverse ? [`${url}/`] : ['-x', url, '--cacert', caPath, 'https://example.com/']),
  ];
  return words.map((word) => (/^[\w./:-]+$/.test(word) ? word : quote(word))).join(' ');
}
