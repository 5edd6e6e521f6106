import { formatAuthority } from '../../head/authority.js';
import type { RunningProxy } from '../../library/proxy.js';
import type { Exposure } from '../../service/exposure.js';
import type { PluginStatus } from '../../service/plugin-files.js';
import type { Project } from '../../service/project/project.js';
import type { Settings } from '../../service/settings/settings.js';
import { breakpointOf } from '../../service/settings/values.js';
import { Parent } from '../../upstream/dial/parent-proxy.js';
import type { Look } from '../format/look.js';
import { jsonLine, printable } from '../format/printable.js';
import type { Terminal } from './terminal.js';

export interface Facts {
  readonly proxy: Pick<RunningProxy, 'url' | 'caPath'>;
  readonly settings: Settings;
  readonly project: Pick<Project, 'path' | 'rules'>;
  readonly capture?: string;
  /** The inspector's address. */
  readonly web?: string;
  readonly exposure?: Exposure;
  readonly cassette?: { readonly path: string; readonly plays: boolean };
  readonly plugins: readonly PluginStatus[];
}

type Row = [label: string, text: string];

export function announce(facts: Facts, terminal: Terminal): void {
  const { proxy, settings, exposure, web = null, capture = null } = facts;
  if (settings.json || settings.quiet) terminal.aside(bannerLines(facts, terminal.asideLook));
  else terminal.print(bannerLines(facts, terminal.look));
  if (exposure?.warning) terminal.warn(exposure.warning);
  if (settings.json)
    terminal.print([jsonLine({ type: 'listening', proxy: proxy.url, ca: proxy.caPath, web, capture })]);
}

/** Never cut to the terminal's width: these lines are there to be copied. */
function bannerLines(
  { proxy, settings, project, plugins, capture, web, exposure, cassette }: Facts,
  { paint }: Look,
): string[] {
  const rows: Row[] = [
    ['CA', proxy.caPath],
    ['Try', curlLine(proxy, process.platform, settings)],
  ];
  const on = settings.rulesOff ? 0 : project.rules.filter(({ data }) => data.enabled !== false).length;
  if (project.path) rows.push(['Project', `${project.path} (${on} ${on === 1 ? 'rule' : 'rules'} on)`]);
  for (const { names, path } of plugins) rows.push(['Plugin', `${names.join(', ')} (${path})`]);
  for (const address of networkAddresses(proxy, exposure)) rows.push(['Network', address]);
  if (exposure && !settings.reverse)
    rows.push(['Phones', 'set that as the proxy, then open http://midwire.test/ for the CA']);
  if (settings.reverse) rows.push(['Reverse', settings.reverse]);
  if (settings.cert.length > 0) rows.push(['Certs', settings.cert.join(', ')]);
  if (settings.acme.length > 0) rows.push(['ACME', settings.acme.join(', ')]);
  if (settings.upstreamProxy) rows.push(['Through', new Parent(settings.upstreamProxy).name]);
  if (web) rows.push(['Inspect', web]);
  const { filter: pausing, ...stages } = breakpointOf(settings.intercept);
  if (web && Object.values(stages).includes(true)) rows.push(['Pausing', pausing || '~all']);
  if (capture) rows.push(['Capture', capture]);
  if (cassette)
    rows.push([
      'Cassette',
      `${cassette.path} (${cassette.plays ? 'answering, offline' : 'written when midwire stops'})`,
    ]);
  if (settings.keyLogFile)
    rows.push(['Secrets', `${settings.keyLogFile}${process.env.SSLKEYLOGFILE ? ' (SSLKEYLOGFILE)' : ''}`]);
  if (settings.filter) rows.push(['Filter', settings.filter]);
  if (settings.throttle) rows.push(['Throttle', settings.throttle]);
  if (settings.offline) rows.push(['Offline', 'no origin is dialled']);
  if (settings.sslInsecure) rows.push(['Origins', 'certificates are not verified (-k)']);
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
  { proxyauth, reverse }: Partial<Settings> = {},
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
