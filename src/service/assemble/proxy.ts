import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Failure } from '../../flow/failure.js';
import type { Observer } from '../../flow/observer.js';
import type { RunningProxy } from '../../library/proxy.js';
import { openCa } from '../../pki/ca/ca.js';
import { flawTable } from '../../pki/ca/flaws.js';
import type { Served } from '../../pki/served/served.js';
import { Chain } from '../../plugins/chain.js';
import { Entry } from '../../plugins/entry.js';
import type { Context } from '../../proxy/context.js';
import { caPage } from '../../proxy/endpoints/ca-page.js';
import { accept } from '../../proxy/entry/accept.js';
import { Listener, plainIp } from '../../proxy/entry/listener.js';
import { Password } from '../../proxy/entry/password.js';
import { Reverse } from '../../proxy/entry/reverse.js';
import { type Send, sender } from '../../proxy/exchange/send.js';
import { AutoPassthrough } from '../../proxy/tunnel/auto-passthrough.js';
import { Certificates } from '../../proxy/tunnel/certificates.js';
import { HostRules } from '../../proxy/tunnel/host-rules.js';
import { asker, fetcher } from '../../upstream/fetch.js';
import { caDirOf, type ProxyOptions } from '../settings/folders.js';
import { wayOut } from './upstream.js';

/** What the CLI adds to a proxy beyond its public options. */
interface Extras {
  observers?: readonly Observer[];
  /** The id of the first flow. */
  firstId?: number;
  /** Called before the proxy listens, so that no request comes before the plugins. */
  addPlugins?(chain: Chain): Promise<void>;
  /** The inspector's port on 127.0.0.1, which must not be reached through the proxy. */
  webPort?(): number | undefined;
  /** Gets what the user should hear of, and that is no error. */
  notice?(text: string): void;
  /** Is given the way to send requests that no client made, once the plugins are in. */
  takeSend?(send: Send): void;
  /** Certificates to show in place of our own. The caller opens and closes them. */
  served?: Served;
}

export async function launch(options: ProxyOptions, extras: Extras): Promise<RunningProxy> {
  const report = (failure: Failure): void => options.onError?.(failure);
  const entries = (options.plugins ?? []).map((plugin, index) => new Entry(plugin, `plugin ${index + 1}`));
  const listener = new Listener();
  const { context, caPath } = await assemble(options, extras, listener, new Chain(report));
  const { chain, flows, upstream } = context;

  const shutDown = async (): Promise<void> => {
    flows.stop();
    // The last bytes of a flow that has just ended leave at the end of this turn.
    await nextTurn();
    upstream.close();
    await listener.close();
    context.keyLog?.close();
    await chain.close();
  };
  try {
    for (const entry of entries) await chain.add(entry);
    await extras.addPlugins?.(chain);
    extras.takeSend?.(sender(context));
    const address = { host: options.host ?? '127.0.0.1', port: options.port ?? 0 };
    await listener.listen(
      address,
      (socket) => accept(context, socket, listener.sockets.count),
      (error) => report(Failure.from(error)),
    );
  } catch (error) {
    await shutDown();
    throw error;
  }
  extras.served?.start({ fetch: fetcher(upstream), ask: asker(upstream) });
  let closing: Promise<void> | undefined;
  return { url: listener.url, caPath, close: () => (closing ??= shutDown()) };
}

/** The plugins and the way out of a proxy, with no port and no CA. */
export async function launchSender(
  options: Omit<ProxyOptions, 'plugins'>,
  extras: Omit<Extras, 'takeSend'>,
): Promise<{ send: Send; close(): Promise<void> }> {
  const chain = new Chain((failure) => options.onError?.(failure));
  const context = wayOut(options, extras, chain, { isSelf: () => false, ownsPort: () => false });
  const close = async (): Promise<void> => {
    context.flows.stop();
    context.upstream.close();
    context.keyLog?.close();
    await chain.close();
  };
  try {
    await extras.addPlugins?.(chain);
  } catch (error) {
    await close();
    throw error;
  }
  return { send: sender(context), close };
}

async function assemble(
  options: ProxyOptions,
  extras: Extras,
  listener: Listener,
  chain: Chain,
): Promise<{ context: Context; caPath: string }> {
  const hostRules = new HostRules(options.ignoreHosts ?? [], options.allowHosts ?? []);
  const flaws = flawTable(options.badCert ?? []);
  const isInspector = ({ remoteAddress = '', remotePort }: Socket): boolean =>
    remotePort !== undefined && remotePort === extras.webPort?.() && plainIp(remoteAddress) === '127.0.0.1';
  const ownsPort = (port: number): boolean => port === listener.address.port || port === extras.webPort?.();
  const password = options.proxyauth === undefined ? undefined : new Password(options.proxyauth);
  const reverse = options.reverse === undefined ? undefined : new Reverse(options.reverse);
  const refusals = options.autoPassthrough ? new AutoPassthrough((text) => extras.notice?.(text)) : undefined;
  const parts = wayOut(options, extras, chain, {
    ownsPort,
    isSelf: (socket) => listener.isSelf(socket) || isInspector(socket),
  });
  const ca = await openCa(caDirOf(options));
  const page = new Chain((failure) => options.onError?.(failure));
  await page.add(new Entry(caPage(ca), 'the CA page'));
  const context: Context = {
    ...parts,
    caPage: page,
    hostRules,
    certificates: new Certificates(ca, flaws, extras.served),
    ownsPort,
    password,
    reverse,
    refusals,
  };
  return { context, caPath: ca.certPath };
}
