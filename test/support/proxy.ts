import { EventEmitter, once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { join } from 'node:path';
import tls from 'node:tls';
import { inject, onTestFinished } from 'vitest';
import { runService, serviceFor } from '../../src/library/start-proxy.js';
import { testCa } from './certs.js';
import { scratchDir } from './scratch.js';
import { connect, listen } from './wire.js';

/** Signs the origins' certificates. Every proxy made here trusts it. */
export const originCa = testCa();
export const originCert = originCa.issue({ names: ['localhost', '127.0.0.1', '::1', 'app.localhost'] });

export function originCaFile() {
  const file = join(scratchDir(), 'origin-ca.pem');
  writeFileSync(file, originCa.cert);
  return file;
}

/** A proxy for one test, with ways to send through it and to see what it recorded. */
export async function testProxy(options = {}, { observers = [], ...extras } = {}) {
  const flows = [];
  const started = [];
  const messages = [];
  const errors = [];
  const events = new EventEmitter().setMaxListeners(0);
  const observer = {
    wantsBodies: true,
    onStart: (flow) => started.push(flow.id),
    onMessage: (message) => messages.push(message),
    onEnd: (flow) => events.emit('flow', flows.push(flow)),
  };
  const defaults = {
    caDir: inject('caDir'),
    upstreamCa: [originCaFile()],
    onError: (error) => errors.push(error),
  };
  const service = serviceFor({ ...defaults, ...options });
  const proxy = await runService(service, { ...extras, observers: [observer, ...observers] });
  onTestFinished(() => proxy.close());
  return {
    ...proxy,
    service,
    ...clientsOf(proxy.url, proxy.caPath),
    flows,
    started,
    messages,
    errors,
    /** Waits for the flow that is the `index`th to end. */
    async flow(index = 0) {
      while (flows.length <= index) await once(events, 'flow');
      return flows[index];
    },
  };
}

/** Clients that go through the proxy at `url` and really verify its certificates. */
export function clientsOf(url, caPath) {
  const port = Number(new URL(url).port);
  const ca = readFileSync(caPath, 'utf8');

  async function tunnel(authority) {
    const wire = await connect(port);
    await wire.write(`CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\n\r\n`);
    const head = await wire.head();
    if (!head.startsWith('HTTP/1.1 200')) throw new Error(`CONNECT was answered ${head}`);
    return wire;
  }

  /** A socket to the origin of `target`, in TLS if its scheme says so, for one of Node's clients to use. */
  async function socketTo(target, tlsOptions = {}) {
    const { protocol, hostname, port: given } = new URL(target);
    const secure = protocol === 'https:' || protocol === 'wss:';
    const { socket, unread } = await tunnel(`${hostname}:${given || (secure ? 443 : 80)}`);
    socket.removeAllListeners('data').pause();
    socket.allowHalfOpen = false;
    if (unread) socket.unshift(Buffer.from(unread, 'latin1'));
    if (!secure) return socket.once('newListener', () => process.nextTick(() => socket.resume()));
    const host = hostname.replace(/^\[|\]$/g, '');
    const secured = tls.connect({
      socket,
      ca,
      host,
      servername: net.isIP(host) ? undefined : host,
      ...tlsOptions,
    });
    await once(secured, 'secureConnect');
    return secured;
  }

  /** One request with node:http: absolute-form for http, through a tunnel for https. */
  async function request(target, { body, ...options } = {}) {
    const socket = target.startsWith('https:') ? await socketTo(target) : undefined;
    const headers = { Host: new URL(target).host, ...options.headers };
    const sent = socket
      ? https.request(target, { ...options, headers, createConnection: () => socket })
      : http.request({ host: '127.0.0.1', port, path: target, agent: false, ...options, headers });
    // An upload may break off after its answer has come, which is no fault of the answer.
    sent.on('error', () => {});
    const [response] = await once(sent.end(body), 'response');
    const bytes = Buffer.concat(await response.toArray());
    const { statusCode: status, rawHeaders } = response;
    return { status, headers: response.headers, rawHeaders, bytes, text: bytes.toString() };
  }

  return { port, ca, connect: () => connect(port), tunnel, socketTo, request };
}

/** A node:http origin, or with `secure` a node:https one. Gives its URL, without a trailing slash. */
export async function httpOrigin(handler, { secure = false, ...tlsOptions } = {}) {
  const server = secure
    ? https.createServer({ ...originCert, ...tlsOptions }, handler)
    : http.createServer(handler);
  return `${secure ? 'https' : 'http'}://localhost:${await listen(server)}`;
}
