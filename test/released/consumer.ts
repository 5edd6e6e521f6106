// A user's code, written against release 0.1.0. types.test.ts compiles it; nothing runs it.
import {
  type Body,
  block,
  type ClientHello,
  definePlugin,
  type Flow,
  type FlowError,
  type Headers,
  mapLocal,
  mapRemote,
  matcher,
  modifyBody,
  modifyHeaders,
  type Next,
  type Plugin,
  type ProxyOptions,
  type ReplyOptions,
  type Request,
  type Response,
  type Proxy as RunningProxy,
  reply,
  startProxy,
  type Tunnel,
  throttle,
  type WebSocketFlow,
  type WebSocketMessage,
} from 'midwire';

/** `is<T>()(value)` compiles only if the value's type is neither wider nor narrower than `T`. */
declare function is<T>(): <V extends T>(value: V, ...narrowed: [T] extends [V] ? [] : [never]) => void;
declare function some<T>(): T;
type Content = string | Uint8Array | AsyncIterable<string | Uint8Array>;
type Later<T> = T | Promise<T>;

const string = is<string>();
const number = is<number>();
const boolean = is<boolean>();
const strings = is<readonly string[]>();
const numbers = is<readonly number[]>();
const maybeString = is<string | undefined>();
const maybeNumber = is<number | undefined>();

export function useHeaders(headers: Headers) {
  maybeString(headers.get(some<string>()));
  is<string[]>()(headers.getAll(some<string>()));
  boolean(headers.has(some<string>()));
  headers.set(some<string>(), some<string>());
  headers.append(some<string>(), some<string>());
  headers.delete(some<string>());
  is<[string, string][]>()([...headers]);
}

export function useBody(body: Body) {
  is<Promise<Uint8Array>>()(body.bytes());
  is<Promise<string>>()(body.text());
  is<Promise<unknown>>()(body.json());
  is<Promise<{ id: number }>>()(body.json<{ id: number }>());
  is<AsyncIterable<Uint8Array>>()(body.stream());
  body.set(some<Content>());
}

export function useRequest(request: Request) {
  for (const name of ['method', 'url', 'host', 'path'] as const) {
    string(request[name]);
    request[name] = some<string>();
  }
  number(request.port);
  string(request.httpVersion);
  is<Headers>()(request.headers);
  is<Body>()(request.body);
}

export function useResponse(response: Response) {
  number(response.status);
  string(response.reason);
  response.status = some<number>();
  response.reason = some<string>();
  is<Headers>()(response.headers);
  is<Body>()(response.body);
}

export function useError(error: FlowError) {
  string(error.code);
  is<'client' | 'origin' | 'plugin' | 'proxy'>()(error.blame);
  string(error.message);
  string(error.hint);
}

export function useHello(hello: ClientHello) {
  maybeString(hello.serverName);
  strings(hello.alpn);
  numbers(hello.versions);
  numbers(hello.cipherSuites);
  numbers(hello.extensions);
  numbers(hello.groups);
  numbers(hello.signatureAlgorithms);
  string(hello.ja3);
  string(hello.ja4);
}

export function useTls({ hello, client, origin }: Flow['tls']) {
  is<ClientHello | undefined>()(hello);
  maybeString(client?.version);
  maybeString(origin?.version);
  if (!client || !origin) return;
  for (const session of [client, origin]) {
    string(session.version);
    string(session.cipher);
    maybeString(session.alpn);
    maybeString(session.serverName);
    boolean(session.resumed);
  }
  is<'verified' | 'pinned' | 'unverified'>()(origin.trust);
  is<'good' | 'revoked' | 'unknown' | 'invalid' | undefined>()(origin.staple);
  is<'sent' | 'none' | undefined>()(origin.clientCert);
  for (const certificate of origin.chain) {
    string(certificate.subject);
    string(certificate.issuer);
    strings(certificate.names);
    number(certificate.validFrom);
    number(certificate.validTo);
    string(certificate.fingerprint);
  }
}

export function useFlow(flow: Flow) {
  number(flow.id);
  is<'http' | 'websocket' | 'tcp'>()(flow.kind);
  is<Request>()(flow.request);
  is<Response | undefined>()(flow.response);
  is<FlowError | undefined>()(flow.error);
  string(flow.client.host);
  number(flow.client.port);
  maybeString(flow.server?.host);
  maybeNumber(flow.server?.port);
  boolean(flow.reused);
  number(flow.startedAt);
  maybeNumber(flow.duration);
  for (const phase of ['dns', 'connect', 'tls', 'send', 'wait', 'receive', 'plugins'] as const)
    maybeNumber(flow.timings[phase]);
  strings(flow.editedBy);
  strings(flow.notes);
  is<Request | undefined>()(flow.originalRequest);
  is<Response | undefined>()(flow.originalResponse);
  is<WebSocketFlow['webSocket'] | undefined>()(flow.webSocket);
  flow.steer({});
  flow.steer({
    connectTo: some<string>(),
    sni: some<string>(),
    clientCert: some<string>(),
    passphrase: some<string>(),
    tofu: some<boolean>(),
  });
}

export function useWebSocket(message: WebSocketMessage, flow: WebSocketFlow) {
  is<'client' | 'server'>()(message.from);
  is<string | Uint8Array>()(message.data);
  message.data = some<string | Uint8Array>();
  message.drop();
  useFlow(flow);
  is<'websocket'>()(flow.kind);
  is<Response>()(flow.response);
  flow.webSocket.sendToClient(some<string | Uint8Array>());
  flow.webSocket.sendToServer(some<string | Uint8Array>());
}

export function useTunnel(tunnel: Tunnel) {
  string(tunnel.host);
  number(tunnel.port);
  is<ClientHello | undefined>()(tunnel.clientHello);
}

const replyOptions: ReplyOptions = {
  status: some<number>(),
  headers: some<Record<string, string | string[]> | Iterable<readonly [string, string]> | Headers>(),
  body: some<Content | null>(),
  json: some<unknown>(),
};
is<Response>()(reply(replyOptions));
reply({});
reply();

const plugin: Plugin = {
  name: some<string>(),
  match: some<string | ((flow: Flow) => boolean)>(),
  onStart: () => some<unknown>(),
  onStop: () => some<unknown>(),
  onTunnel(tunnel) {
    is<Tunnel>()(tunnel);
    return some<Later<'intercept' | 'passthrough' | 'refuse' | undefined>>();
  },
  onRequest(flow, next) {
    is<Flow>()(flow);
    is<Next>()(next);
    is<Promise<Response>>()(next());
    return some<Later<Response | undefined>>();
  },
  onWebSocketMessage(message, flow) {
    is<WebSocketMessage>()(message);
    is<WebSocketFlow>()(flow);
    return some<unknown>();
  },
  onRelay(flow) {
    is<Flow>()(flow);
    return some<Later<'refuse' | undefined>>();
  },
  onBytes(from, size) {
    is<'client' | 'server'>()(from);
    number(size);
    return some<Later<number | undefined>>();
  },
  onFlowEnd(flow) {
    is<Flow>()(flow);
    return some<unknown>();
  },
};
is<Plugin>()(definePlugin(plugin));
definePlugin({});
const nothing = some<() => Later<void>>();
definePlugin({ onTunnel: nothing, onRequest: nothing, onRelay: nothing, onBytes: nothing });

for (const rule of [block, mapLocal, mapRemote, modifyBody, modifyHeaders])
  is<Plugin>()(rule(...some<string[]>()));
is<Plugin>()(throttle(some<string>()));
is<Promise<boolean>>()(matcher(some<string>())(some<Flow>()));
matcher(some<string>(), { beforeResponse: some<boolean>() });

const options: ProxyOptions = {
  port: some<number>(),
  host: some<string>(),
  proxyauth: some<string>(),
  reverse: some<string>(),
  confdir: some<string>(),
  caDir: some<string>(),
  upstreamProxy: some<string>(),
  keyLogFile: some<string>(),
  save: some<string>(),
  upstreamCa: some<readonly string[]>(),
  upstreamBypass: some<readonly string[]>(),
  connectTo: some<readonly string[]>(),
  sni: some<readonly string[]>(),
  clientCert: some<readonly string[]>(),
  badCert: some<readonly string[]>(),
  sslInsecure: some<boolean>(),
  tofu: some<boolean>(),
  mirrorTls: some<boolean>(),
  checkRevocation: some<boolean>(),
  offline: some<boolean>(),
  autoPassthrough: some<boolean>(),
  ignoreHosts: some<readonly (string | RegExp)[]>(),
  allowHosts: some<readonly (string | RegExp)[]>(),
  plugins: some<readonly Plugin[]>(),
  limits: {
    headBytes: some<number>(),
    headFields: some<number>(),
    headTimeout: some<number>(),
    handshakeTimeout: some<number>(),
    dialTimeout: some<number>(),
    helloBytes: some<number>(),
    decodedBytes: some<number>(),
    keptBytes: some<number>(),
    resets: some<number>(),
    captureBytes: some<number>(),
    captureAge: some<number>(),
    connections: some<number>(),
  },
  onError: (error) => is<FlowError>()(error),
};
is<Promise<RunningProxy>>()(startProxy(options));
startProxy({ limits: {} });
startProxy();

export function useProxy(proxy: RunningProxy) {
  string(proxy.url);
  string(proxy.caPath);
  is<Promise<void>>()(proxy.close());
}
