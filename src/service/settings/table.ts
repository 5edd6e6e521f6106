// Every setting, declared once. Its flag, its key in the project file, its option of startProxy and its
// part of schema.json all come from here. `npm run schema` writes that file anew.
import type { Limits } from '../../base/limits.js';
import { compileFilter } from '../../filter/filter.js';
import { acmeDomain, contactOf, directoryUrl } from '../../pki/acme/names.js';
import { flawTable } from '../../pki/ca/flaws.js';
import { Password } from '../../proxy/entry/password.js';
import { Reverse } from '../../proxy/entry/reverse.js';
import { throttle } from '../../rules/throttle.js';
import { compileBypass } from '../../upstream/dial/bypass.js';
import { compileConnectTo } from '../../upstream/dial/connect-to.js';
import { Parent } from '../../upstream/dial/parent-proxy.js';
import { sniTable } from '../../upstream/steering.js';
import { LIMIT_NAMES, LIMITS } from './limits.js';
import { listOf, PORT, pathType, SWITCH, textType, type ValueType } from './types.js';
import { CLIENT_CERTS, HOST_PATTERNS, INTERCEPT, RECORDINGS, RULES, SAVE } from './values.js';

export interface Setting<T = unknown, InLibrary extends boolean = boolean> {
  readonly type: ValueType<T>;
  /** As `--help` shows it. One that starts with `--no-` is a switch that turns the setting off. */
  readonly flag?: string;
  /** A second flag, which sets it to false. */
  readonly offFlag?: readonly [flag: string, help: string];
  readonly help: string;
  /** Its heading in `--help`. */
  readonly group?: string;
  /** Where the type's own value for "not set" is not the default. */
  readonly default?: T;
  /** Whether it can change while midwire runs. With `file`, no route may change it, since it names code or files. */
  readonly live?: true | 'file';
  /** Whether it is an option of `startProxy`. */
  readonly library?: InLibrary;
}

function setting<T, InLibrary extends boolean = false>(each: Setting<T, InLibrary>): Setting<T, InLibrary> {
  return each;
}

const FILE = pathType("a file's path");
const FOLDER = pathType("a folder's path");
const FILES = listOf(FILE, "an array of files' paths");
/** They are read, and so checked, when the list of rules is made. */
const RULE_TEXTS = listOf({ ...textType('a rule'), fromFlag: (text) => text });

export const SETTINGS = {
  /** Default: 0, which picks a free port. */
  port: setting({
    type: PORT,
    flag: '-p, --listen-port <port>',
    help: 'the port; 0 picks a free one',
    group: 'Listening',
    default: 8080,
    library: true,
  }),
  /** The address to listen on. Default: `127.0.0.1`. */
  host: setting({
    type: textType('a name or an IP address'),
    flag: '--listen-host <host>',
    help: 'the address',
    group: 'Listening',
    default: '127.0.0.1',
    library: true,
  }),
  /** `USER:PASS`, which every client must then give. */
  proxyauth: setting({
    type: textType('USER:PASS', (text) => new Password(text)),
    flag: '--proxyauth <user:pass>',
    help: 'ask every client for this password',
    group: 'Listening',
    library: true,
  }),
  /** Makes it a reverse proxy for this URL, and nothing else. */
  reverse: setting({
    type: textType('a URL', (text) => new Reverse(text)),
    flag: '--reverse <url>',
    help: 'be a reverse proxy for this origin',
    group: 'Listening',
    library: true,
  }),

  webPort: setting({
    type: PORT,
    flag: '--web-port <port>',
    help: 'its port, on 127.0.0.1; 0 picks a free one (default: 8081 if it is free)',
    group: 'Inspector',
  }),
  web: setting({
    type: SWITCH,
    flag: '--no-web',
    help: 'serve no inspector',
    group: 'Inspector',
    default: true,
  }),
  intercept: setting({
    type: INTERCEPT,
    flag: '--intercept <filter>',
    help: 'pause what matches, to edit it in the inspector',
    group: 'Inspector',
    live: true,
  }),

  /** Where midwire keeps its files. Default: `~/.midwire`. */
  confdir: setting({
    type: FOLDER,
    flag: '--confdir <dir>',
    help: "midwire's own files (default: ~/.midwire)",
    group: 'Files',
    library: true,
  }),
  /** The folder with `ca.pem` and `ca.key`, which are made if both are missing. Default: `<confdir>/certs`. */
  caDir: setting({
    type: FOLDER,
    flag: '--ca-dir <dir>',
    help: 'ca.pem and ca.key (default: <confdir>/certs)',
    group: 'Files',
    library: true,
  }),
  save: setting({
    type: SAVE,
    flag: '-w, --save <file>',
    offFlag: ['--no-save', 'record nothing'],
    help: 'record to this capture (default: a new one in <confdir>/captures)',
    group: 'Files',
    library: true,
  }),
  /** Gets the TLS secrets of both sides, for Wireshark. */
  keyLogFile: setting({
    type: FILE,
    help: 'write TLS secrets to this file, as SSLKEYLOGFILE does',
    library: true,
  }),

  filter: setting({
    type: { ...textType('a filter', compileFilter), fromFlag: (text) => text },
    flag: '-f, --filter <filter>',
    help: "show only what matches, as in '~d shop & ~c 404'",
    group: 'Output',
  }),
  detail: setting({
    type: SWITCH,
    flag: '--detail',
    help: 'add heads, decoded bodies and timings',
    group: 'Output',
  }),
  json: setting({ type: SWITCH, flag: '--json', help: 'print one JSON object a line', group: 'Output' }),
  proto: setting({
    type: FILES,
    flag: '--proto <path>',
    help: 'name protobuf fields by this .proto file, folder or descriptor set',
    group: 'Output',
  }),
  quiet: setting({ type: SWITCH, flag: '-q, --quiet', help: 'show no traffic', group: 'Output' }),

  /** Rules as data. They run in this order, before the plugins. */
  rules: setting({
    type: RULES,
    help: 'change the flows that match, in this order',
    live: 'file',
    library: true,
  }),
  mapLocal: setting({
    type: RULE_TEXTS,
    flag: '--map-local <rule>',
    help: "answer from files: '[|filter]|url-regex|path'",
    group: 'Rules',
    live: 'file',
  }),
  mapRemote: setting({
    type: RULE_TEXTS,
    flag: '--map-remote <rule>',
    help: "send elsewhere: '[|filter]|url-regex|replacement'",
    group: 'Rules',
    live: 'file',
  }),
  modifyHeaders: setting({
    type: RULE_TEXTS,
    flag: '--modify-headers <rule>',
    help: "set or remove: '[|filter]|name|[@]value'",
    group: 'Rules',
    live: 'file',
  }),
  modifyBody: setting({
    type: RULE_TEXTS,
    flag: '--modify-body <rule>',
    help: "replace text: '[|filter]|regex|[@]text'",
    group: 'Rules',
    live: 'file',
  }),
  block: setting({
    type: RULE_TEXTS,
    flag: '--block <filter>',
    help: 'answer 403, or refuse the tunnel',
    group: 'Rules',
    live: 'file',
  }),
  /** Has origins send everything in full, and clients store nothing. */
  anticache: setting({
    type: SWITCH,
    flag: '--anticache',
    help: 'have origins send everything in full, and clients store nothing',
    group: 'Rules',
    live: true,
    library: true,
  }),
  rulesOff: setting({
    type: SWITCH,
    flag: '--rules-off',
    help: 'keep all rules switched off',
    group: 'Rules',
    live: true,
  }),
  /** Puts all clients behind one slow link: `3g`, or `latency=200ms,down=1mbps,up=256kbps`. */
  throttle: setting({
    type: textType('a network, such as "3g"', throttle),
    flag: '--throttle <network>',
    help: 'be a slow network: 3g, 4g, or latency=200ms,down=1mbps,up=256kbps',
    group: 'Rules',
    live: true,
    library: true,
  }),

  plugins: setting({
    type: FILES,
    flag: '-s, --plugin <file>',
    help: 'load a plugin, and again on each save',
    group: 'Plugins',
    live: 'file',
  }),
  serverReplay: setting({
    type: RECORDINGS,
    flag: '--server-replay <file>',
    help: "answer from a capture, a HAR or 'last'",
    group: 'Plugins',
  }),
  /** Query parameters, such as a timestamp, that a request need not share with its recording. */
  serverReplayIgnoreParams: setting({
    type: listOf(textType("a query parameter's name")),
    flag: '--server-replay-ignore-params <name>',
    help: 'match recordings whatever this query parameter holds',
    group: 'Plugins',
    library: true,
  }),
  /** A HAR. If it is missing, it is recorded, and written at `close()`. Otherwise it answers, and no origin is asked. */
  cassette: setting({
    type: FILE,
    flag: '--cassette <file>',
    help: 'record to this HAR if it is missing, else answer from it, offline',
    group: 'Plugins',
    library: true,
  }),

  /** Tunnels whose host or server name matches one of these are relayed unread. */
  ignoreHosts: setting({
    type: HOST_PATTERNS,
    flag: '--ignore-hosts <hosts>',
    help: 'relay these unread: names, *.wildcards or regexes',
    group: 'What to decrypt',
    live: true,
    library: true,
  }),
  /** If any are given, tunnels that match none of these are relayed unread. */
  allowHosts: setting({
    type: HOST_PATTERNS,
    flag: '--allow-hosts <hosts>',
    help: 'relay all other hosts unread',
    group: 'What to decrypt',
    live: true,
    library: true,
  }),
  /** Stops decrypting a host for a client that keeps refusing our certificate. */
  autoPassthrough: setting({
    type: SWITCH,
    flag: '--auto-passthrough',
    help: 'relay a host unread for a client that keeps refusing our certificate',
    group: 'What to decrypt',
    live: true,
    library: true,
  }),

  /** `HOST=KIND`: shows clients an `expired`, `not-yet-valid`, `wrong-host`, `self-signed` or `revoked` certificate. */
  badCert: setting({
    type: listOf(textType('HOST=KIND', (text) => flawTable([text]))),
    flag: '--bad-cert <host=kind>',
    help: 'show an expired, not-yet-valid, wrong-host, self-signed or revoked one',
    group: 'Our certificates',
    library: true,
  }),
  cert: setting({
    type: FILES,
    flag: '--cert <file>',
    help: 'your own: a PEM file with chain and key, or a folder of them',
    group: 'Our certificates',
  }),
  acme: setting({
    type: listOf(textType('a domain', acmeDomain)),
    flag: '--acme <domain>',
    help: 'with --reverse, get and renew a real one',
    group: 'Our certificates',
  }),
  acmeDirectory: setting({
    type: textType('a URL', directoryUrl),
    flag: '--acme-directory <url>',
    help: "the CA (default: Let's Encrypt)",
    group: 'Our certificates',
  }),
  acmeEmail: setting({
    type: textType('an email address', contactOf),
    flag: '--acme-email <address>',
    help: 'where the CA can reach you',
    group: 'Our certificates',
  }),
  acmeAgreeTos: setting({
    type: SWITCH,
    flag: '--acme-agree-tos',
    help: "accept the CA's terms of service",
    group: 'Our certificates',
  }),
  acmeHttpPort: setting({
    type: PORT,
    flag: '--acme-http-port <port>',
    help: 'answer its challenges here (default: 80)',
    group: 'Our certificates',
  }),

  /** Accepts any certificate from origins. */
  sslInsecure: setting({
    type: SWITCH,
    flag: '-k, --ssl-insecure',
    help: "do not verify origins' certificates",
    group: 'Origins',
    library: true,
  }),
  /** Files of certificates to trust for origins, besides Node's roots and the system's. */
  upstreamCa: setting({
    type: FILES,
    flag: '--upstream-ca <file>',
    help: 'also trust these certificates',
    group: 'Origins',
    library: true,
  }),
  /** An `http`, `https` or `socks5` proxy to reach origins through, with any `USER:PASS@`. */
  upstreamProxy: setting({
    type: textType('a URL', (text) => new Parent(text)),
    flag: '--upstream-proxy <url>',
    help: 'go through this http, https or socks5 proxy',
    group: 'Origins',
    library: true,
  }),
  /** The origins to reach directly all the same, as in `NO_PROXY`. */
  upstreamBypass: setting({
    // An empty `"$NO_PROXY"` is no mistake.
    type: listOf({ ...textType('hosts', (text) => compileBypass([text])), fromFlag: (text) => text }),
    flag: '--upstream-bypass <hosts>',
    help: 'but not for these, as in NO_PROXY',
    group: 'Origins',
    library: true,
  }),
  /** Rules `HOST:PORT:HOST2:PORT2`, as in curl, that dial another address for an origin. */
  connectTo: setting({
    type: listOf(textType('HOST:PORT:HOST2:PORT2', (text) => compileConnectTo([text]))),
    flag: '--connect-to <host:port:host2:port2>',
    help: 'dial another address, as in curl',
    group: 'Origins',
    library: true,
  }),
  /** Rules `HOST=NAME` that send and verify another server name. */
  sni: setting({
    type: listOf(textType('HOST=NAME', (text) => sniTable([text]))),
    flag: '--sni <host=name>',
    help: 'send and verify another name',
    group: 'Origins',
    library: true,
  }),
  /** Rules `HOST=FILE` that give an origin a client certificate, from PEM or PKCS#12. */
  clientCert: setting({
    type: CLIENT_CERTS,
    flag: '--client-cert <host=file>',
    help: 'a PEM or PKCS#12 certificate for a host',
    group: 'Origins',
    library: true,
  }),
  /** Trusts a self-signed origin by the key that it showed first, which is kept in the confdir. */
  tofu: setting({
    type: SWITCH,
    flag: '--tofu',
    help: "pin a self-signed origin's key on first use",
    group: 'Origins',
    library: true,
  }),
  /** Shapes the TLS hello that origins get after the client's own. */
  mirrorTls: setting({
    type: SWITCH,
    flag: '--mirror-tls',
    help: "shape our TLS hello after the client's",
    group: 'Origins',
    library: true,
  }),
  /** Also asks origins' CAs whether their certificates are revoked, by OCSP or CRL. */
  checkRevocation: setting({
    type: SWITCH,
    flag: '--check-revocation',
    help: "ask origins' CAs whether their certificates are revoked",
    group: 'Origins',
    library: true,
  }),
  /** Never connects to an origin or looks up its name. What no rule or plugin answers gets a 502. */
  offline: setting({
    type: SWITCH,
    flag: '--offline',
    help: 'never connect to an origin',
    group: 'Origins',
    live: true,
    library: true,
  }),

  limits: setting<Partial<Record<keyof Limits, number | string>>, true>({
    type: LIMITS,
    flag: '--limit <name=value>',
    help: `change a limit, as in kept-bytes=64MiB or dial-timeout=2m. Names: ${LIMIT_NAMES.join(', ')}`,
    group: 'Limits',
    library: true,
  }),
};
