import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generate } from 'mqtt-packet';
import { expect, test } from 'vitest';
import { feed, testRecorder } from '../support/capture.js';
import { pluginFile, runCli, spawnCli, startCli } from '../support/cli.js';
import { makeFlow, makeMessage } from '../support/flows.js';
import { apiOf, openInspector, startInspected, textOf } from '../support/inspector.js';
import { httpOrigin } from '../support/proxy.js';
import { CART_PROTO, useGraphqlWs, useGrpc, useMqtt, useSocketIo } from '../support/real-protocols.js';
import { scratchDir } from '../support/scratch.js';
import { wsPair } from '../support/websocket.js';

const JSON_TYPE = { 'Content-Type': 'application/json' };
const post = (cli, url, value) =>
  cli.request(url, { method: 'POST', headers: JSON_TYPE, body: JSON.stringify(value) });
const delta = (content, more) =>
  `data: ${JSON.stringify({ choices: [{ delta: { content }, ...more }] })}\n\n`;

test('real Socket.IO is read, over a WebSocket and by long polling', async () => {
  const cli = await startCli(['--json', '--detail']);
  await useSocketIo(cli, 'websocket');
  const sent = await cli.object({ kind: 'binary', label: 'order' });
  expect(sent.decoded.data).toEqual(['order', { item: 'tea', photo: { $hex: 'cafe' } }]);
  expect(await cli.object({ from: 'server', label: 'order' })).toMatchObject({
    decoded: { data: [{ taken: 'tea' }] },
    replyAfter: expect.any(Number),
  });
  await useSocketIo(cli, 'polling');
  const polled = await cli.until(() =>
    cli.objects.find(({ type, label }) => type === 'flow' && label?.includes('order')),
  );
  expect(polled.request.body.format).toBe('Socket.IO');
});

test.each(['tcp', 'ws'])('real MQTT over %s shows its topics, live and in the capture', async (transport) => {
  const path = join(scratchDir(), 'a.midwire');
  const cli = await startCli(['-w', path]);
  await useMqtt(cli, transport);
  await cli.line(/← server .*\[home\/kitchen\] \{"PUBLISH":\{"degrees":21\}/);
  await cli.line(/\[PUBACK\] \[reply after/);
  await cli.stop();
  const found = async (filter) => (await runCli(['flows', path, '--json', '-f', filter])).stdout !== '';
  expect([await found('~op ^home/kitchen$'), await found('~op garage')]).toEqual([true, false]);
});

test('real graphql-ws has its operations, and an error marks the whole flow', async () => {
  const cli = await startInspected();
  await useGraphqlWs(cli);
  expect(await cli.object({ from: 'server', label: 'Broken' })).toMatchObject({ problem: 'out of tea' });
  expect(await cli.object({ type: 'flow' })).toMatchObject({ problem: 'out of tea', error: null });
  await expect
    .poll(async () => (await apiOf(cli.web)('/flows?filter=~problem')).rows)
    .toMatchObject([{ problem: 'out of tea' }]);
});

test('real gRPC gets its names from --proto, also on a capture made without it', async () => {
  const [path, proto] = ['a.midwire', 'cart.proto'].map((name) => join(scratchDir(), name));
  writeFileSync(proto, CART_PROTO);
  const cli = await startCli(['-w', path]);
  await useGrpc(cli);
  await cli.line('Problem: NOT_FOUND: sold out');
  await cli.stop();
  const { stdout } = await runCli([
    'flows',
    path,
    '--detail',
    '--proto',
    proto,
    '-f',
    '~op Cart/Add & !~problem',
  ]);
  expect(stdout).toContain('{"item_name":"tea","size":"LARGE"}');
  expect(stdout).not.toContain('coffee');
});

test('a problem at the end of a long GraphQL response is found, and reaches plugins', async () => {
  const body = JSON.stringify({ data: 'x'.repeat(300_000), errors: [{ message: 'late' }] });
  const origin = await httpOrigin((request, response) =>
    request.resume().on('end', () => response.end(body)),
  );
  const plugin = pluginFile(
    'export default { onFlowEnd: (flow) => console.log("saw", flow.label, flow.problem) };',
  );
  for (const [args, line] of [
    [[], 'Problem: late'],
    [['-q', '-s', plugin], 'saw Me late'],
  ]) {
    const cli = await startCli(args);
    expect((await post(cli, origin, { query: 'query Me { me }' })).text).toBe(body);
    await cli.line(line);
  }
});

test('~op picks the messages that a rule acts on, and a plugin sees their labels', async () => {
  const labels = [];
  const { client, server } = await wsPair({
    rules: [{ match: '~op ^secret$', dropMessages: '.' }],
    plugins: [{ onWebSocketMessage: ({ label }) => labels.push(label) }],
  });
  for (const method of ['secret', 'open']) client.send(JSON.stringify({ jsonrpc: '2.0', method }));
  expect(JSON.parse((await once(server, 'message'))[0]).method).toBe('open');
  expect(labels).toEqual(['open']);
});

test("a model's answer grows in the inspector while it streams, and is one entry in the terminal", async (context) => {
  let stream = null;
  const origin = await httpOrigin((_, response) => {
    stream = response.writeHead(200, { 'Content-Type': 'text/event-stream' });
    stream.write(delta('Once ') + delta('upon '));
  });
  const cli = await startCli();
  const { page, row, detail, tab } = await openInspector(
    context,
    /http:\S+token=\S+/.exec(await cli.line('token='))[0],
  );
  const answered = post(cli, `${origin}/v1/chat/completions`, { model: 'tiny-1', stream: true });
  await row('tiny-1').click();
  await textOf(detail.getByRole('tabpanel')).toMatch(/still streaming.*First token after.*Once upon /s);
  stream.end(delta('a time', { finish_reason: 'stop' }));
  await answered;
  await textOf(detail.getByRole('tabpanel')).toContain('Once upon a time');
  await tab('Messages');
  await expect
    .poll(() => page.getByRole('listbox', { name: 'Messages' }).getByRole('option').count())
    .toBe(3);
  await cli.line('stop reason: stop; first token:');
  expect(cli.stdout).toContain(' Once upon a time\n');
  expect(cli.stdout).not.toContain('choices');
});

test('packets that are split keep their meaning far into a flow, in either direction of reading', async () => {
  const recorder = await testRecorder();
  const packets = Array.from({ length: 3000 }, (_, n) =>
    generate({ cmd: 'publish', topic: `t/${n}`, payload: 'x' }),
  );
  const bytes = Buffer.concat([generate({ cmd: 'connect', clientId: 'c' }), ...packets]);
  const pieces = Array.from({ length: Math.ceil(bytes.length / 7) }, (_, n) =>
    bytes.subarray(7 * n, 7 * n + 7),
  );
  const messages = pieces.map((piece) => makeMessage('client', piece, { type: 'data' }));
  feed(recorder, [makeFlow({ url: 'tcp://a.test:1883', messages, duration: 1 })]);
  await recorder.close();
  const api = apiOf(
    (await spawnCli(['view', recorder.path, '--json', '--web-port', '0']).object({ type: 'listening' })).web,
  );
  const labels = async (query) =>
    (await api(`/flows/1/messages?${query}`)).rows.flatMap(({ label }) => label ?? []);
  expect((await labels('limit=3')).at(-1)).toBe('t/2999');
  const earlier = await labels('before=3500&limit=50');
  expect(earlier).toEqual(earlier.map((_, n) => `t/${Number(earlier[0].slice(2)) + n}`));
  expect(earlier.length).toBeGreaterThan(20);
  expect(await labels('after=3449&limit=50')).toEqual(earlier);
});

const ACME = `export default { name: 'acme', match: '~u /acme', decode({ bytes, contentType, from, url }) {
  if (url.endsWith('/throws')) throw new Error('bad magic');
  if (url.endsWith('/spins')) for (;;);
  if (url.endsWith('/waits')) return new Promise(() => {});
  const first = bytes[0];
  bytes.fill(0);
  return { first, contentType, from, big: 2n ** 63n };
} };`;

test("a plugin's decode shows in --json, the inspector and flows, and changes no byte", async () => {
  const origin = await httpOrigin((_, response) =>
    response.writeHead(200, { 'Content-Type': 'x/acme' }).end('\x07!'),
  );
  const [path, plugin] = [join(scratchDir(), 'a.midwire'), pluginFile(ACME)];
  const cli = await startInspected(['--detail', '-s', plugin, '-w', path]);
  for (const each of ['acme', 'other']) expect((await cli.request(`${origin}/${each}`)).text).toBe('\x07!');
  expect((await cli.object({ id: 1 })).response.body).toMatchObject({
    format: 'decoded by acme',
    decoded: { first: 7, contentType: 'x/acme', from: 'server' },
  });
  expect((await cli.object({ id: 2 })).response.body.decoded).toBeUndefined();
  const name = async (id) => (await apiOf(cli.web)(`/flows/${id}/response`)).name;
  await expect.poll(async () => [await name(1), await name(2)]).toEqual(['decoded by acme', 'binary']);
  await cli.stop();
  expect((await runCli(['flows', path, '--detail', '-s', plugin])).stdout).toContain(
    '"big": 9223372036854775808',
  );
  const { web } = await spawnCli(['view', path, '--json', '--web-port', '0', '-s', plugin]).object({
    type: 'listening',
  });
  expect((await apiOf(web)('/flows/1/response')).lines).toContain('  "first": 7,');
});

test.each([
  ['throws', /"acme" threw in decode at .*plugin\.ts:2: bad magic/],
  ['spins', /"acme" is too slow in decode/],
  ['waits', /"acme" is too slow in decode/],
])('a decode that %s is named, and the raw view and the traffic stay', async (how, note) => {
  const origin = await httpOrigin((_, response) => response.end('raw text'));
  const cli = await startCli(['--detail', '-s', pluginFile(ACME)]);
  await cli.request(`${origin}/acme/${how}`);
  expect((await cli.request(`${origin}/next`)).status).toBe(200);
  await cli.line(note);
  await cli.until(() => cli.stdout.split('    raw text\n').length === 3);
});
