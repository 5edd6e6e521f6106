import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, SetupError } from '../../base/errors.js';
import { RUNTIMES, type Setting, type Variables } from './runtimes.js';
import { writeTrust } from './trust.js';

const PROXY_VARIABLES = ['http_proxy', 'https_proxy', 'all_proxy'].flatMap((name) => [
  name,
  name.toUpperCase(),
]);
/** What would exempt a host, outrank our variables by another spelling, or do the preload's work again. */
const DROPPED =
  /^(no_proxy|(no_)?grpc_proxy|npm_config_(no_?proxy|proxy|https_proxy|cafile)|node_use_env_proxy)$/i;
/** Holds what `midwire env` has replaced in a shell, as JSON. */
const REPLACED = 'MIDWIRE_ENV_REPLACED';

export interface Target {
  readonly url: string;
  readonly caPath: string;
  readonly proxyauth?: string;
}

/**
 * What to set, and what to unset, so that a program and its children use the proxy and trust its CA. The files that
 * the variables name are written to `folder`.
 */
export function changesFor(
  env: Variables,
  proxy: Target,
  folder: string,
  platform = process.platform,
): Variables {
  const url = proxy.proxyauth ? withCredentials(proxy.url, proxy.proxyauth) : proxy.url;
  const write = (name: string, content: string | Buffer): string => writeInto(folder, name, content);
  const trust = writeTrust(proxy.caPath, env, write);
  const setting: Setting = {
    env,
    platform,
    home: homedir(),
    url,
    caPath: proxy.caPath,
    trust,
    folder,
    write,
    read,
  };
  const ours: Variables = Object.assign(
    Object.fromEntries(PROXY_VARIABLES.map((name) => [name, url])),
    ...RUNTIMES.map((runtime) => runtime.variables(setting)),
  );
  const set = Object.entries(ours).filter(([name, value]) => value !== env[name]);
  // On Windows, names that differ only in case are one variable.
  const isSet = (name: string): boolean =>
    Object.keys(ours).some((each) =>
      platform === 'win32' ? each.toUpperCase() === name.toUpperCase() : each === name,
    );
  const unset = Object.keys(env).filter((name) => DROPPED.test(name) && !isSet(name));
  return Object.fromEntries([...unset.map((name) => [name, undefined]), ...set]);
}

export function applied(env: Variables, changes: Variables): Record<string, string> {
  const fold = (name: string): string => (process.platform === 'win32' ? name.toUpperCase() : name);
  const byName = new Map([env, changes].flatMap(Object.entries).map((entry) => [fold(entry[0]), entry]));
  return Object.fromEntries([...byName.values()].filter(([, value]) => value !== undefined));
}

/** The changes that undo `midwire env`; none if it is not in force. */
export function undoing(env: Variables): Variables {
  try {
    const replaced = Object.entries(JSON.parse(Buffer.from(env[REPLACED] ?? '', 'base64url').toString()));
    const old = replaced.map(([name, value]) => [name, typeof value === 'string' ? value : undefined]);
    return Object.fromEntries([...old, [REPLACED, undefined]]);
  } catch {
    return {};
  }
}

/** The same changes, with the variable that lets them be undone. */
export function undoable(env: Variables, changes: Variables): Variables {
  const replaced = Object.fromEntries(Object.keys(changes).map((name) => [name, env[name] ?? null]));
  return { ...changes, [REPLACED]: Buffer.from(JSON.stringify(replaced)).toString('base64url') };
}

/** What the user has set, and cannot keep. */
export function warningsOn(env: Variables, { upstreamProxy }: { upstreamProxy?: string }): string[] {
  const variable = [...PROXY_VARIABLES, 'npm_config_proxy', 'npm_config_https_proxy'].find(
    (name) => env[name],
  );
  return [
    variable &&
      !upstreamProxy &&
      `${variable} names a proxy, which is not used. Give it as --upstream-proxy to use it.`,
    env.JAVA_TOOL_OPTIONS?.includes('javax.net.ssl.trustStore=') &&
      "JAVA_TOOL_OPTIONS names a trust store, which midwire's replaces. Give its CAs as --upstream-ca.",
  ].filter((text): text is string => Boolean(text));
}

/** It is removed when this process exits, or by the function that comes with it. */
export function temporaryFolder(): { folder: string; remove(): void } {
  const folder = writing(() => mkdtempSync(join(tmpdir(), 'midwire-run-')));
  const remove = (): void => {
    process.off('exit', remove);
    rmSync(folder, { recursive: true, force: true });
  };
  process.once('exit', remove);
  return { folder, remove };
}

function writeInto(folder: string, name: string, content: string | Buffer): string {
  return writing(() => {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(join(folder, name), content, { mode: 0o600 });
    return join(folder, name);
  });
}

function writing<T>(write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw new SetupError(`Cannot write the certificates for the command to trust: ${messageOf(error)}`);
  }
}

function read(...paths: (string | undefined)[]): string {
  for (const path of paths) {
    try {
      if (path) return readFileSync(path, 'utf8');
    } catch {
      // The next one may exist.
    }
  }
  return '';
}

function withCredentials(url: string, proxyauth: string): string {
  const colon = proxyauth.indexOf(':');
  const parts = [proxyauth.slice(0, colon), proxyauth.slice(colon + 1)].map(encodeURIComponent);
  return url.replace('//', () => `//${parts.join(':')}@`);
}
