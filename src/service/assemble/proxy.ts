import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Failure } from '../../flow/failure.js';
import type { Observer } from '../../flow/observer.js';
import { ProcessFinder } from '../../net/process/finder.js';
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
import { caDirOf } from '../settings/folders.js';
import type { Settings } from '../settings/settings.js';
import { assembleUpstream } from './upstream.js';

/** What a proxy is given besides its settings. */
export interface Extras {
  readonly chain: Chain;
  readonly observers: readonly Observer[];
  /** The id of the first flow. */
  readonly firstId?: number;
  /** Certificates to show in place of our own. The caller opens and closes them. */
  readonly served?: Served;
  /** Fills the chain. It is called before the proxy listens, so that no request comes before the plugins. */
  addPlugins(): Promise<void>;
  /** The inspector's port on 127.0.0.1, which must not be reached through the proxy. */
  webPort?(): number | undefined;
  /** Gets what the user should hear of, and that is no error. */
  notice(text: string): void;
  /** Gets the errors that have no flow to fail. */
  report(failure: Failure): void;
}

/** The parts that carry traffic, put together and running. */
export interface Engine {
  readonly send: Send;
  /** Takes over those of the settings that can change while it runs. */
  apply(settings: Settings): void;
  close(): Promise<void>;
}

export interface ListeningProxy extends Engine {
  readonly url: string;
  readonly caPath: string;
}

export async function launch(settings: Settings, extras: Extras): Promise<ListeningProxy> {
  const listener = new Listener();
  const { context, caPath } = await assemble(settings, extras, listener);
  const { chain, flows, upstream } = context;
  const apply = ({ offline, ignoreHosts, allowHosts, autoPassthrough }: Settings): void => {
    upstream.dialer.offline = offline;
    context.hostRules.set(ignoreHosts, allowHosts);
    context.refusals = autoPassthrough ? (context.refusals ?? new AutoPassthrough(extras.notice)) : undefined;
  };
  const close = async (): Promise<void> => {
    flows.stop();
    // The last bytes of a flow that has just ended leave at the end of this turn.
    await nextTurn();
    upstream.close();
    await Promise.all([listener.close(), context.processes.close()]);
    context.keyLog?.close();
    await chain.close();
  };
  try {
    apply(settings);
    await extras.addPlugins();
    await listener.listen(
      settings,
      (socket) => accept(context, socket, listener.sockets.count),
      (error) => extras.report(Failure.from(error)),
    );
  } catch (error) {
    await close();
    throw error;
  }
  extras.served?.start({ fetch: fetcher(upstream), ask: asker(upstream) });
  return { url: listener.url, caPath, send: sender(context), apply, close };
}

/** The plugins and the upstream side of a proxy, with no port and no CA. */
export async function launchSender(settings: Settings, extras: Extras): Promise<Engine> {
  const context = assembleUpstream(settings, extras, { isSelf: () => false, ownsPort: () => false });
  const apply = ({ offline }: Settings): void => {
    context.upstream.dialer.offline = offline;
  };
  const close = async (): Promise<void> => {
    context.flows.stop();
    context.upstream.close();
    context.keyLog?.close();
    await context.chain.close();
  };
  try {
    await extras.addPlugins();
  } catch (error) {
    await close();
    throw error;
  }
  return { send: sender(context), apply, close };
}

async function assemble(
  settings: Settings,
  extras: Extras,
  listener: Listener,
): Promise<{ context: Context; caPath: string }> {
  const flaws = flawTable(settings.badCert);
  const isInspector = ({ remoteAddress = '', remotePort }: Socket): boolean =>
    remotePort !== undefined && remotePort === extras.webPort?.() && plainIp(remoteAddress) === '127.0.0.1';
  const ownsPort = (port: number): boolean => port === listener.address.port || port === extras.webPort?.();
  const password = settings.proxyauth === undefined ? undefined : new Password(settings.proxyauth);
  const reverse = settings.reverse === undefined ? undefined : new Reverse(settings.reverse);
  const parts = assembleUpstream(settings, extras, {
    ownsPort,
    isSelf: (socket) => listener.isSelf(socket) || isInspector(socket),
  });
  const ca = await openCa(caDirOf(settings));
  const page = new Chain(extras.report);
  page.set('plugins', [new Entry(caPage(ca), 'the CA page')]);
  const context: Context = {
    ...parts,
    caPage: page,
    processes: new ProcessFinder(),
    hostRules: new HostRules(),
    certificates: new Certificates(ca, flaws, extras.served),
    ownsPort,
    password,
    reverse,
    refusals: undefined,
  };
  return { context, caPath: ca.certPath };
}
