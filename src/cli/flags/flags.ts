// The flags, in groups that several commands can share. Values are checked as they are read, so a
// mistake is refused before any file is made.
import { homedir } from 'node:os';
import type { Command } from 'commander';
import { messageOf } from '../../base/errors.js';
import type { Limits } from '../../base/limits.js';
import { compileFilter, type Filter } from '../../filter/filter.js';
import { acmeDomain, contactOf, directoryUrl } from '../../pki/acme/names.js';
import { flawTable } from '../../pki/ca/flaws.js';
import { Password } from '../../proxy/entry/password.js';
import { Reverse } from '../../proxy/entry/reverse.js';
import { compileHostPattern } from '../../proxy/tunnel/host-rules.js';
import { LIMIT_NAMES, parseLimit } from '../../service/settings/limits.js';
import { compileBypass } from '../../upstream/dial/bypass.js';
import { compileConnectTo } from '../../upstream/dial/connect-to.js';
import { Parent } from '../../upstream/dial/parent-proxy.js';
import { clientCertTable, sniTable } from '../../upstream/steering.js';
import { addRuleFlags, type RuleFlags } from '../rule-flags.js';
import { UsageError } from '../usage-error.js';

export interface FileFlags {
  confdir?: string;
  caDir?: string;
}

export interface OutputFlags {
  filter?: Filter & { readonly text: string };
  detail?: boolean;
  quiet?: boolean;
  json?: boolean;
}

export interface WebFlags {
  /** Missing for the default, which may give way to another. */
  webPort?: number;
}

export const DEFAULT_WEB_PORT = 8081;

export interface ProxyFlags extends RuleFlags, FileFlags, OutputFlags, WebFlags {
  web: boolean;
  intercept?: OutputFlags['filter'];
  /** False for `--no-save`. */
  save?: string | false;
  listenPort: number;
  listenHost: string;
  proxyauth?: string;
  reverse?: string;
  upstreamProxy?: string;
  upstreamBypass?: string[];
  autoPassthrough?: boolean;
  connectTo?: string[];
  sni?: string[];
  clientCert?: string[];
  tofu?: boolean;
  mirrorTls?: boolean;
  checkRevocation?: boolean;
  badCert?: string[];
  cert?: string[];
  acme?: string[];
  acmeDirectory?: string;
  acmeEmail?: string;
  acmeAgreeTos?: boolean;
  acmeHttpPort?: number;
  plugin?: string[];
  serverReplay?: string[];
  offline?: boolean;
  ignoreHosts?: RegExp[];
  allowHosts?: RegExp[];
  sslInsecure?: boolean;
  upstreamCa?: string[];
  limit?: Partial<Limits>;
}

type Parser<T> = (text: string) => T;

export function addProxyFlags(command: Command): Command {
  command
    .optionsGroup('Listening:')
    .option('-p, --listen-port <port>', 'the port; 0 picks a free one', port('--listen-port'), 8080)
    .option('--listen-host <host>', 'the address', filled('--listen-host'), '127.0.0.1')
    .option(
      '--proxyauth <user:pass>',
      'ask every client for this password',
      checked('--proxyauth', (text) => new Password(text)),
    )
    .option(
      '--reverse <url>',
      'be a reverse proxy for this origin',
      checked('--reverse', (text) => new Reverse(text)),
    );
  addWebPortFlag(command)
    .option('--no-web', 'serve no inspector')
    .option('--intercept <filter>', 'pause what matches, to edit it in the inspector', filter);
  addFileFlags(command)
    .option(
      '-w, --save <file>',
      'record to this capture (default: a new one in <confdir>/captures)',
      path('--save'),
    )
    .option('--no-save', 'record nothing');
  addShowFlags(command).option('-q, --quiet', 'show no traffic');
  addPluginFlags(addRuleFlags(command))
    .option(
      '--server-replay <file>',
      "answer from a capture, a HAR or 'last'; repeatable",
      list(path('--server-replay')),
    )
    .optionsGroup('What to decrypt:')
    .option('--ignore-hosts <regex>', 'relay these hosts unread; repeatable', list(hosts('--ignore-hosts')))
    .option('--allow-hosts <regex>', 'relay all other hosts unread; repeatable', list(hosts('--allow-hosts')))
    .option('--auto-passthrough', 'relay a host unread for a client that keeps refusing our certificate')
    .optionsGroup('Our certificates:')
    .option(
      '--bad-cert <host=kind>',
      'show an expired, not-yet-valid, wrong-host, self-signed or revoked one; repeatable',
      list(checked('--bad-cert', (text) => flawTable([text]))),
    );
  addCertFlag(command)
    .option(
      '--acme <domain>',
      'with --reverse, get and renew a real one; repeatable',
      list(checked('--acme', acmeDomain)),
    )
    .option(
      '--acme-directory <url>',
      "the CA (default: Let's Encrypt)",
      checked('--acme-directory', directoryUrl),
    )
    .option('--acme-email <address>', 'where the CA can reach you', checked('--acme-email', contactOf))
    .option('--acme-agree-tos', "accept the CA's terms of service")
    .option('--acme-http-port <port>', 'answer its challenges here (default: 80)', port('--acme-http-port'));
  return addOriginFlags(command);
}

export function addCertFlag(command: Command): Command {
  const meaning = 'your own: a PEM file with chain and key, or a folder of them; repeatable';
  return command.option('--cert <file>', meaning, list(path('--cert')));
}

export function addWebPortFlag(command: Command): Command {
  const meaning = `its port, on 127.0.0.1; 0 picks a free one (default: ${DEFAULT_WEB_PORT} if it is free)`;
  return command.optionsGroup('Inspector:').option('--web-port <port>', meaning, port('--web-port'));
}

export function addPluginFlags(command: Command): Command {
  return command
    .optionsGroup('Plugins:')
    .option(
      '-s, --plugin <file>',
      'load a plugin, and again on each save; repeatable',
      list(path('--plugin')),
    );
}

export function addOriginFlags(command: Command): Command {
  return command
    .optionsGroup('Origins:')
    .option('-k, --ssl-insecure', "do not verify origins' certificates")
    .option('--upstream-ca <file>', 'also trust these certificates; repeatable', list(path('--upstream-ca')))
    .option(
      '--upstream-proxy <url>',
      'go through this http, https or socks5 proxy',
      checked('--upstream-proxy', (text) => new Parent(text)),
    )
    .option(
      '--upstream-bypass <hosts>',
      'but not for these, as in NO_PROXY; repeatable',
      list(checked('--upstream-bypass', (text) => compileBypass([text]))),
    )
    .option(
      '--connect-to <host:port:host2:port2>',
      'dial another address, as in curl; repeatable',
      list(checked('--connect-to', (text) => compileConnectTo([text]))),
    )
    .option(
      '--sni <host=name>',
      'send and verify another name; repeatable',
      list(checked('--sni', (text) => sniTable([text]))),
    )
    .option(
      '--client-cert <host=file>',
      'a PEM or PKCS#12 certificate for a host; repeatable',
      list(checked('--client-cert', (text) => clientCertTable([text], false))),
    )
    .option('--tofu', "pin a self-signed origin's key on first use")
    .option('--mirror-tls', "shape our TLS hello after the client's")
    .option('--check-revocation', "ask origins' CAs whether their certificates are revoked")
    .option('--offline', 'never connect to an origin')
    .optionsGroup('Limits:')
    .option(
      '--limit <name=value>',
      `change a limit, as in kept-bytes=64MiB or dial-timeout=2m; repeatable. Names: ${LIMIT_NAMES.join(', ')}`,
      (text: string, earlier?: Partial<Limits>) => ({ ...earlier, ...parseLimit(text) }),
    );
}

export function addFileFlags(command: Command): Command {
  return command
    .optionsGroup('Files:')
    .option('--confdir <dir>', "midwire's own files (default: ~/.midwire)", path('--confdir'))
    .option('--ca-dir <dir>', 'ca.pem and ca.key (default: <confdir>/certs)', path('--ca-dir'));
}

export function addShowFlags(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('-f, --filter <filter>', "show only what matches, as in '~d shop & ~c 404'", filter)
    .option('--detail', 'add heads, decoded bodies and timings')
    .option('--json', 'print one JSON object a line');
}

function port(flag: string): Parser<number> {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
    throw new UsageError(`${flag} needs a port from 0 to 65535, not '${text}'.`);
  };
}

export function filter(text: string): OutputFlags['filter'] {
  return { ...compileFilter(text), text };
}

/** An empty value mostly comes from an unset variable. It would mean every address, or every host. */
function filled(flag: string): Parser<string> {
  return (text) => {
    if (text === '') throw new UsageError(`${flag} needs a value, and was given an empty one.`);
    return text;
  };
}

/** Shells leave the tilde in `--confdir=~/x`, and those of Windows leave it anywhere. */
function path(flag: string): Parser<string> {
  return (text) => filled(flag)(text).replace(/^~(?=$|[\\/])/, homedir);
}

/** For a value that the proxy parses for itself: it is tried here so that a mistake counts as wrong usage. */
export function checked(flag: string, parse: (text: string) => unknown): Parser<string> {
  return (text) => {
    try {
      parse(text);
      return text;
    } catch (error) {
      throw new UsageError(`${flag}: ${messageOf(error)}`);
    }
  };
}

function hosts(flag: string): Parser<RegExp> {
  return (text) => {
    const pattern = filled(flag)(text);
    try {
      return compileHostPattern(pattern);
    } catch (error) {
      throw new UsageError(`${flag}: ${messageOf(error)}`);
    }
  };
}

function list<T>(parse: Parser<T>): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}
