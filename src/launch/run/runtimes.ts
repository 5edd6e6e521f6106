// What each runtime needs beyond the proxy variables. docs/run.md has the same table, and a test compares the two.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageFile } from '../../package.js';
import { javaTrustStore } from './java-trust-store.js';
import type { Trust } from './trust.js';

export type Variables = Record<string, string | undefined>;

export interface Setting {
  /** The environment that the user has. */
  readonly env: Variables;
  readonly platform: NodeJS.Platform;
  readonly home: string;
  /** With its credentials. */
  readonly url: string;
  readonly caPath: string;
  readonly trust: Trust;
  /** Puts a private file into `folder`, and gives its path. */
  write(name: string, content: string | Buffer): string;
  readonly folder: string;
  /** The first of these files that can be read, or else nothing. */
  read(...paths: (string | undefined)[]): string;
}

interface Runtime {
  readonly name: string;
  /** The names of its commands. */
  readonly commands: RegExp;
  variables(setting: Setting): Variables;
  /** The likely reason if nothing was captured. */
  readonly missed?: string;
}

export const RUNTIMES: readonly Runtime[] = [
  {
    name: 'curl',
    commands: /^curl$/,
    variables: (setting) => ({ CURL_CA_BUNDLE: setting.trust.bundle, CURL_HOME: curlHome(setting) }),
    missed: 'curl prefers its own --proxy, --noproxy and .curlrc.',
  },
  {
    name: 'wget',
    commands: /^wget2?$/,
    variables({ env, home, url, trust, read, write }) {
      const ours = [
        'use_proxy = on',
        `http_proxy = ${url}`,
        `https_proxy = ${url}`,
        'no_proxy =',
        `ca_certificate = ${trust.bundle}`,
      ];
      return { WGETRC: write('wgetrc', [read(env.WGETRC, join(home, '.wgetrc')), ...ours, ''].join('\n')) };
    },
    missed: 'wget prefers its own --no-proxy.',
  },
  {
    name: 'git',
    commands: /^git$/,
    variables: (setting) => ({ GIT_SSL_CAINFO: setting.trust.bundle, ...gitConfig(setting) }),
    missed: 'git does not proxy SSH remotes.',
  },
  {
    name: 'Node',
    commands: /^(?:node|tsx|ts-node)$/,
    variables({ env, url, caPath, trust }) {
      const preload = fileURLToPath(packageFile('dist/launch/run/preload.cjs')).replace(/["\\]/g, '\\$&');
      return {
        NODE_EXTRA_CA_CERTS: trust.extra,
        // Ours is first, so that the user's own preloads are captured too.
        NODE_OPTIONS: `--require "${preload}" ${env.NODE_OPTIONS ?? ''}`.trim(),
        MIDWIRE_RUN_PROXY: url,
        MIDWIRE_RUN_CA: caPath,
      };
    },
    missed:
      'Node is not captured where a mock answers inside the process, or a child gets an environment of its own.',
  },
  {
    name: 'npm',
    commands: /^(?:npm|npx|pnpm|yarn)$/,
    variables: ({ url, trust }) => ({
      npm_config_proxy: url,
      npm_config_https_proxy: url,
      npm_config_cafile: trust.bundle,
      // An empty one would not outrank an .npmrc.
      npm_config_noproxy: 'none.invalid',
    }),
    missed: 'It may have used its cache. A browser that a test starts needs its own proxy setting.',
  },
  { name: 'Deno', commands: /^deno$/, variables: ({ trust }) => ({ DENO_CERT: trust.extra }) },
  {
    name: 'Python',
    commands: /^(?:python|pip|pytest|py|uv)[\d.]*$/,
    variables: ({ trust }) => ({
      REQUESTS_CA_BUNDLE: trust.bundle,
      PIP_CERT: trust.bundle,
      AWS_CA_BUNDLE: trust.bundle,
    }),
    missed: 'aiohttp needs ClientSession(trust_env=True). http.client and a bare urllib3 use no proxy.',
  },
  {
    name: 'gRPC',
    commands: /^grpc_cli$/,
    variables: ({ trust }) => ({ GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: trust.bundle }),
  },
  {
    name: 'Java',
    commands: /^(?:java|kotlin|mvnw?|gradlew?)$/,
    variables: (setting) => ({ JAVA_TOOL_OPTIONS: javaOptions(setting) }),
    missed:
      'Apache HttpClient needs useSystemProperties(), and a Gradle daemon that was running keeps its old settings.',
  },
  {
    name: 'PHP',
    commands: /^(?:php[\d.]*|composer)$/,
    variables({ env, platform, trust, folder, write }) {
      write('midwire.ini', `curl.cainfo = '${trust.bundle}'\nopenssl.cafile = '${trust.bundle}'\n`);
      // An empty entry stands for PHP's own folder, and an empty variable for none.
      const folders = env.PHP_INI_SCAN_DIR === '' ? [folder] : [env.PHP_INI_SCAN_DIR ?? '', folder];
      return { PHP_INI_SCAN_DIR: folders.join(platform === 'win32' ? ';' : ':') };
    },
    missed: "PHP's streams, such as file_get_contents, need the proxy in their context.",
  },
  {
    name: 'Go',
    commands: /^go$/,
    variables: ({ trust }) => ({ SSL_CERT_FILE: trust.bundle }),
    missed: 'Go never proxies localhost. Call the server as 0.0.0.0.',
  },
  {
    name: 'Ruby',
    commands: /^(?:ruby[\d.]*|bundle|rake|rails)$/,
    variables: ({ trust }) => ({ SSL_CERT_FILE: trust.bundle }),
    missed: 'Ruby never proxies localhost. Call the server as 0.0.0.0.',
  },
];

/** What to say when a command has made no request through the proxy. */
export function whyMissed(command: string): string {
  const name = command.replace(/^.*[/\\]|\.(?:exe|cmd|bat)$/gi, '').toLowerCase();
  const reason =
    RUNTIMES.find(({ commands }) => commands.test(name))?.missed ??
    'It may ignore proxy variables. Programs in Go and Ruby do so for localhost.';
  return `Nothing was captured. If ${name} made requests: ${reason} See docs/run.md.`;
}

/** Windows' own curl ignores CURL_CA_BUNDLE, and insists on checking revocation. */
function curlHome({ env, platform, home, trust, folder, read, write }: Setting): string | undefined {
  if (platform !== 'win32') return env.CURL_HOME;
  const folders = [env.CURL_HOME, env.HOME, home, env.APPDATA].flatMap((each) => each ?? []);
  const own = read(...folders.flatMap((each) => [join(each, '.curlrc'), join(each, '_curlrc')]));
  const ours = `cacert = "${trust.bundle.replaceAll('\\', '/')}"\nssl-revoke-best-effort`;
  for (const name of ['.curlrc', '_curlrc']) write(name, `${own}\n${ours}\n`);
  return folder;
}

/** They come after the user's own, and outrank git's files. */
function gitConfig({ env, url }: Setting): Variables {
  const first = Number(env.GIT_CONFIG_COUNT) || 0;
  const ours = Object.entries({
    'http.proxy': url,
    'http.schannelUseSSLCAInfo': 'true',
    'http.schannelCheckRevoke': 'false',
  });
  return Object.fromEntries([
    ['GIT_CONFIG_COUNT', String(first + ours.length)],
    ...ours.flatMap(([key, value], at) => [
      [`GIT_CONFIG_KEY_${first + at}`, key],
      [`GIT_CONFIG_VALUE_${first + at}`, value],
    ]),
  ]);
}

/** Of a property that is given twice, the last counts. */
function javaOptions({ env, url, trust, write }: Setting): string {
  const { hostname, port } = new URL(url);
  return [
    env.JAVA_TOOL_OPTIONS ?? [],
    ...['http', 'https'].map(
      (scheme) => `-D${scheme}.proxyHost=${hostname} -D${scheme}.proxyPort=${port || 80}`,
    ),
    '-Dhttp.nonProxyHosts=',
    `-Djavax.net.ssl.trustStore="${write('trust.p12', javaTrustStore(trust.certificates))}"`,
    '-Djavax.net.ssl.trustStoreType=PKCS12',
  ]
    .flat()
    .join(' ');
}
