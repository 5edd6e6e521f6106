import http2 from 'node:http2';
import { gzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { Transfer } from '../../src/body/transfer/transfer.js';
import { lookOf } from '../../src/cli/format/look.js';
import { replayFormat } from '../../src/cli/format/replay.js';
import { field, Headers } from '../../src/head/headers.js';
import { serviceFor } from '../../src/library/start-proxy.js';
import { resend } from '../../src/replay/resend.js';
import { makeFlow, openBody } from '../support/flows.js';
import { httpOrigin, originCaFile, originCert } from '../support/proxy.js';
import { deadPort, listen } from '../support/wire.js';

async function replayOne(recorded, { plugin, timeout = 60_000, ended = [] } = {}) {
  const service = serviceFor({
    upstreamCa: [originCaFile()],
    plugins: plugin && [{ name: 'test', ...plugin }],
  });
  const send = await service.startSending([{ wantsBodies: true, onEnd: (flow) => ended.push(flow) }]);
  onTestFinished(() => service.stop());
  return resend(recorded, { send, plugins: Boolean(plugin), timeout, signal: new AbortController().signal });
}

it('compares decoded bodies, and shows the flow to observers', async () => {
  const url = await httpOrigin((_, response) =>
    response.setHeader('Content-Encoding', 'gzip').end(gzipSync('hi')),
  );
  const ended = [];
  const outcome = await replayOne(makeFlow({ url, response: { body: 'hi' } }), { ended });
  expect(outcome.result).toBe('same');
  expect(ended).toEqual([outcome.flow]);
});

it('reports the status, the sizes and the first line that differs', async () => {
  const url = await httpOrigin((_, response) => response.writeHead(404).end('a\nnew\x1b\nc'));
  const recorded = makeFlow({ url, response: { body: 'a\nb\nc' } });
  expect(replayFormat({}, lookOf({}, {})).outcome(recorded, await replayOne(recorded))).toEqual([
    `#1    different GET ${url}/  200 → 404, body differs at line 2 (5 B → 8 B)`,
    '      - b',
    '      + new\\x1b',
  ]);
});

it('sends what the client sent, so that a plugin edits it once', async () => {
  const url = await httpOrigin((request, response) => response.end(request.headers['x-mark']));
  const plugin = { onRequest: ({ request }) => request.headers.append('X-Mark', 'once') };
  const recorded = makeFlow({ url, response: { body: 'once' } });
  plugin.onRequest(recorded);
  expect((await replayOne(recorded, { plugin })).result).toBe('same');
});

it('sends a decoded body without its stale coding and length', async () => {
  const url = await httpOrigin(async (request, response) =>
    response.end(`${request.headers['content-encoding']} ${await request.toArray()}`),
  );
  const body = Object.assign(Transfer.of(Buffer.from('plain')), { decoded: true });
  const headers = { 'Content-Encoding': 'gzip', 'Content-Length': 25 };
  const recorded = makeFlow({ method: 'POST', url, headers, body, response: { body: 'undefined plain' } });
  expect((await replayOne(recorded)).result).toBe('same');
});

it('sends gRPC over HTTP/2 and compares its status', async () => {
  const server = http2.createSecureServer(originCert, (_, response) => {
    response.addTrailers({ 'grpc-status': '5' });
    response.end('x');
  });
  const body = Transfer.of(Buffer.from('x'), new Headers([field('grpc-status', '0')]));
  const url = `https://localhost:${await listen(server)}/a.B/C`;
  const headers = { 'content-type': 'application/grpc', te: 'trailers' };
  const recorded = makeFlow({ method: 'POST', httpVersion: '2.0', url, headers, response: { body } });
  expect(await replayOne(recorded)).toMatchObject({
    result: 'different',
    grpcStatus: { recorded: '0', replayed: '5' },
  });
});

it('sends an HTTP/2 request to an origin that has only HTTP/1', async () => {
  const url = await httpOrigin((request, response) => response.end(request.httpVersion), { secure: true });
  expect((await replayOne(makeFlow({ url, httpVersion: '2.0', response: { body: '1.1' } }))).result).toBe(
    'same',
  );
});

it('stops listening to an endless event stream', async () => {
  const url = await httpOrigin((_, response) =>
    response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n'),
  );
  const outcome = await replayOne(makeFlow({ url, response: { body: openBody('data: 1\n\ndata: 2\n\n') } }));
  expect(outcome).toMatchObject({ result: 'same', body: { partial: true } });
});

it('fails a request that is refused or never answered', async () => {
  const refused = await replayOne(makeFlow({ url: `http://127.0.0.1:${await deadPort()}/` }));
  expect(refused).toMatchObject({ result: 'failed', error: { code: 'connection-refused' } });
  const silent = await replayOne(makeFlow({ url: await httpOrigin(() => {}) }), { timeout: 20 });
  expect(silent).toMatchObject({ result: 'failed', error: { code: 'origin-timeout' } });
});

it('skips a WebSocket with the reason', async () => {
  const recorded = makeFlow({ url: await httpOrigin(() => {}), kind: 'websocket' });
  expect(await replayOne(recorded)).toEqual({ result: 'skipped', reason: 'it is a WebSocket' });
});
