// Loaded into every Node process and worker under `midwire run`, since Node ignores proxy variables.
// It changes only where HTTP clients' sockets connect to, so Agents, dispatchers and mocks work as they did.
// It is CommonJS because `--require` reaches workers on every version, and prints no warning.
import channels = require('node:diagnostics_channel');
import dns = require('node:dns');
import fs = require('node:fs');
import http = require('node:http');
import http2 = require('node:http2');
import https = require('node:https');
import modules = require('node:module');
import net = require('node:net');
import tls = require('node:tls');

type Options = tls.ConnectionOptions & Partial<net.TcpNetConnectOpts>;

const { connect: connectDirectly } = net.Socket.prototype;
const { lookup: systemLookup } = dns;
const unbracket = (host: string): string => host.replace(/^\[|\]$/g, '');
const isObject = (value: unknown): value is Options => typeof value === 'object' && value !== null;

/** Whether an HTTP client is dialling right now. Other sockets, such as a database's, are left alone. */
let dialling = false;

function markCalls(owner: object, name: string): void {
  replace(owner, name, (direct, self, args) => {
    const before = dialling;
    dialling = true;
    try {
      return Reflect.apply(direct, self, args);
    } finally {
      dialling = before;
    }
  });
}

function replace(
  owner: object,
  name: string,
  apply: NonNullable<ProxyHandler<() => unknown>['apply']>,
): void {
  Reflect.set(owner, name, new Proxy(Reflect.get(owner, name), { apply }));
}

/** Every copy of undici, that behind `fetch` too, announces a connection right before it makes it. */
function markUndici(): void {
  channels.subscribe('undici:client:beforeConnect', () => {
    dialling = true;
    queueMicrotask(() => {
      dialling = false;
    });
  });
}

/** The forms of `connect`: options, or a port and a host, and then a callback. Node may have put them in a list. */
function readArguments(given: unknown[]): { options: Options; callback: unknown } {
  const args: unknown[] = Array.isArray(given[0]) ? given[0] : given;
  const [port, host] = args;
  const named = isObject(port) ? {} : { port: Number(port), ...(typeof host === 'string' && { host }) };
  return {
    options: { ...named, ...args.find(isObject) },
    callback: args.find((each) => typeof each === 'function'),
  };
}

/** A client that honours the variables is dialling the proxy already. */
function isForOrigin(proxy: URL, { host, port, path }: Options): boolean {
  const isProxy =
    unbracket(host ?? '') === unbracket(proxy.hostname) && Number(port) === Number(proxy.port || 80);
  return !path && Number(port) > 0 && !isProxy;
}

/** The proxy sends no answer to this, so the socket is the program's own from the first byte that it reads. */
function connectRequest(proxy: URL, host: string, port: unknown): string {
  const target = `${net.isIPv6(host) ? `[${host}]` : host}:${port}`;
  const credentials = decodeURIComponent(`${proxy.username}:${proxy.password}`);
  const authorization =
    credentials === ':'
      ? ''
      : `Proxy-Authorization: Basic ${Buffer.from(credentials).toString('base64')}\r\n`;
  return `CONNECT ${target} HTTP/1.1\r\nHost: ${target}\r\n${authorization}Midwire-Silent: 1\r\n\r\n`;
}

function connectThrough(proxy: URL, socket: net.Socket, options: Options): net.Socket {
  const name = unbracket(options.host || 'localhost');
  const proxyHost = unbracket(proxy.hostname);
  let host = name;
  const own = options.lookup ?? (dns.lookup === systemLookup ? undefined : dns.lookup);
  // The program's own resolver still decides where the tunnel leads.
  const lookup: net.LookupFunction = (_name, hints, done) =>
    own?.(name, { ...hints, family: options.family, all: true }, (error, found) => {
      if (error) return done(error, '');
      host =
        typeof found === 'string'
          ? found
          : ((found.find(({ family }) => family === 4) ?? found[0])?.address ?? name);
      done(null, proxyHost, net.isIP(proxyHost));
    });
  // Writes that wait for the connection have listeners of their own, and this must come before them.
  socket.prependOnceListener('connect', () => {
    const request = connectRequest(proxy, host, options.port);
    socket._write(request, 'utf8', (error) => error && socket.destroy(error));
  });
  const route =
    own && !net.isIP(name) ? { host: name, lookup, autoSelectFamily: false } : { host: proxyHost };
  return Reflect.apply(connectDirectly, socket, [{ port: Number(proxy.port || 80), ...route }]);
}

/**
 * nock and msw wrap `connect` above us, and pass down a `lookup` that keeps the socket from connecting. What they do
 * not answer, they dial again later. Tracing tools wrap it too, and change nothing.
 */
const above = {
  ours: connectDirectly,
  /** Each `host:port` whose socket a mock has taken. */
  taken: new Set<string>(),
  /** Set while a TLS socket is made only to see whether a mock takes it. */
  trial: undefined as { lookup: unknown; passed: boolean } | undefined,
  isWrapped: (): boolean => net.Socket.prototype.connect !== above.ours,
};

function routePlain(proxy: URL): void {
  replace(net.Socket.prototype, 'connect', (direct, socket: net.Socket, args) => {
    const { options, callback } = readArguments(args);
    if (above.trial && above.trial.lookup === options.lookup) {
      above.trial.passed = true;
      return socket;
    }
    const target = `${options.host}:${options.port}`;
    const isHttp = (dialling || above.taken.has(target)) && !(socket instanceof tls.TLSSocket);
    const isTaken = isHttp && options.lookup !== undefined && above.isWrapped();
    if (isTaken) above.taken.add(target);
    if (!isHttp || isTaken || !isForOrigin(proxy, options)) return Reflect.apply(direct, socket, args);
    if (typeof callback === 'function') socket.once('connect', () => callback.call(socket));
    return connectThrough(proxy, socket, options);
  });
  above.ours = net.Socket.prototype.connect;
}

function routeTls(proxy: URL): void {
  replace(tls, 'connect', (direct, self, args) => {
    const { options, callback } = readArguments(args);
    const connect = (given: Options): tls.TLSSocket => Reflect.apply(direct, self, [given, callback]);
    const target = `${options.host}:${options.port}`;
    const isHttp =
      dialling || above.taken.has(target) || /\bh2\b|http\/1/.test(String(options.ALPNProtocols));
    if (!isHttp) return Reflect.apply(direct, self, args);
    if (options.socket || !isForOrigin(proxy, options)) return connect(trustingUs(options));
    const mocked = above.isWrapped() ? takenByMock(options, connect) : undefined;
    if (mocked) return above.taken.add(target) && mocked;
    const tunnel = connectThrough(proxy, new net.Socket(socketOptions(options)), options);
    const socket = connect({ ...trustingUs(options), socket: tunnel });
    // Node sets it only on a socket that it has connected itself.
    return options.timeout ? socket.setTimeout(options.timeout) : socket;
  });
}

function takenByMock(
  options: Options,
  connect: (options: Options) => tls.TLSSocket,
): tls.TLSSocket | undefined {
  const trial = { lookup: options.lookup, passed: false };
  above.trial = trial;
  try {
    const socket = connect(options);
    return trial.passed ? void socket.destroy() : socket;
  } finally {
    above.trial = undefined;
  }
}

function socketOptions({
  allowHalfOpen,
  keepAlive,
  keepAliveInitialDelay,
  noDelay,
}: Options): net.SocketConstructorOpts {
  const options = { allowHalfOpen, keepAlive, keepAliveInitialDelay, noDelay };
  return options;
}

/** A request's own `ca` replaces all other trust, NODE_EXTRA_CA_CERTS included. */
function trustingUs(options: Options): Options {
  const path = process.env.MIDWIRE_RUN_CA;
  return options.ca && path ? { ...options, ca: [options.ca, fs.readFileSync(path)].flat() } : options;
}

// Deno and Bun follow the variables themselves, and Deno stops a script that reads one without permission.
if (!('Deno' in globalThis || 'Bun' in globalThis) && process.env.MIDWIRE_RUN_PROXY) {
  const proxy = new URL(process.env.MIDWIRE_RUN_PROXY);
  // An Agent may dial long after the request was made, and `ws` dials without one.
  markCalls(http.Agent.prototype, 'createSocket');
  for (const library of [http, https]) for (const name of ['request', 'get']) markCalls(library, name);
  markCalls(http2, 'connect');
  markUndici();
  routePlain(proxy);
  routeTls(proxy);
  modules.syncBuiltinESMExports();
}
