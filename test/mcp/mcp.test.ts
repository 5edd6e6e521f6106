// The official client, against the real command.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { dirname, join } from 'node:path';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { encode } from '@msgpack/msgpack';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { BIN, scratchFlags } from '../support/cli.js';
import { apiOf, openInspector, soon, startInspected, textOf } from '../support/inspector.js';
import { clientsOf, httpOrigin } from '../support/proxy.js';
import { agentOf } from '../support/real-protocols.js';
import { scratchDir } from '../support/scratch.js';
import { listen } from '../support/wire.js';

vi.setConfig({ testTimeout: 60_000 });

const TOKEN = 'Zq8xT4mW9pL2vK7nB3';
const ITEMS = `{"items":${JSON.stringify(Array.from({ length: 5000 }, (_, id) => ({ id, name: `item ${id}` })))},"last":12345678901234567890}`;

async function connect(args) {
  const home = scratchDir();
  const transport = new StdioClientTransport({
    command: process.execPath,
    args: [BIN, 'mcp', ...args],
    cwd: home,
    env: { HOME: home },
    stderr: 'ignore',
  });
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(transport);
  onTestFinished(() => client.close());
  const call = async (name, input = {}) => {
    const { content, isError } = await client.callTool({ name, arguments: input });
    return (isError ? 'ERROR ' : '') + content[0].text;
  };
  return { client, transport, call };
}

async function attached(cliArgs = [], mcpArgs = []) {
  const seen = [];
  const origin = await httpOrigin(async (request, response) => {
    const { url, headers } = request;
    seen.push({ url, headers, body: String(await request.toArray()) });
    const answers = {
      '/items': ITEMS,
      '/login': JSON.stringify({ token: TOKEN }),
      '/echo': JSON.stringify({ seen: headers.authorization }),
    };
    if (url === '/packed')
      return response
        .setHeader('Content-Type', 'application/msgpack')
        .end(encode({ password: 'packed-secret', plan: 'pro' }));
    response
      .writeHead(url === '/cart' ? 500 : 200, { 'Content-Type': 'application/json' })
      .end(answers[url] ?? '{"error":"stock is down"}');
  });
  const cli = await startInspected(cliArgs);
  return { origin, seen, cli, ...(await connect(['--confdir', dirname(dirname(cli.caPath)), ...mcpArgs])) };
}

test('an agent finds a failing call, reads why, mocks it, and sees the client succeed', async (context) => {
  const config = join(scratchDir(), 'midwire.jsonc');
  writeFileSync(config, '{}');
  const { origin, cli, client, transport, call } = await attached(['-c', config]);
  const { tools } = await client.listTools();
  expect([tools.length, JSON.stringify(tools).length < 12_000]).toEqual([8, true]);
  await cli.request(`${origin}/cart`);
  await cli.request('http://127.0.0.1:1/down');
  expect(await call('list_flows', { filter: '~e' })).toMatch(
    /<(untrusted-\w+)>\n.*"blame":"origin".*"hint":.*\n<\/\1>/,
  );
  expect(await call('list_flows', { search: 'stock is' })).toMatch(/"id":1,.*"status":500.*"snippet"/);
  expect(await call('get_flow', { id: 1 })).toContain('{"error":"stock is down"}');

  const { id } = JSON.parse(
    await call('add_rule', { rule: { match: '~u /cart', reply: { json: { items: [] } } } }),
  );
  const waiting = call('wait_for_flow', { filter: '~u /cart', after: 2 });
  expect((await cli.request(`${origin}/cart`)).text).toBe('{"items":[]}');
  expect(await waiting).toContain('"editedBy":["agent: reply"]');
  expect(await call('remove_rule', { id })).toContain('gone');
  expect((await cli.request(`${origin}/cart`)).status).toBe(500);

  await call('add_rule', { rule: { name: 'no cart', block: true } });
  const { page } = await openInspector(context, cli.web);
  await page.getByRole('button', { name: /1 rule on/ }).click();
  await textOf(page.locator('.rule-row .badge')).toBe('agent');
  expect(readFileSync(config, 'utf8')).toBe('{}');
  process.kill(transport.pid, 'SIGKILL');
  await soon(() => apiOf(cli.web)('/rules')).toEqual([]);
});

test('a large body comes as an outline, and then by path and by range', async () => {
  const { origin, cli, call } = await attached(['--no-save']);
  await cli.request(`${origin}/items`);
  const overview = await call('get_flow', { id: 1 });
  expect([overview.length < 3000, overview]).toEqual([
    true,
    expect.stringContaining('"items": [5000 items: {"id":0,"name":"item 0"}, …]'),
  ]);
  expect(await call('get_flow', { id: 1, path: '$.last' })).toContain('[12345678901234567890]');
  let whole = '';
  for (let offset = 0; offset >= 0; ) {
    const [, part, next = -1] = />\n(.*)\n<\/.*\n.*?(?:offset=(\d+)\.)?$/.exec(
      await call('get_flow', { id: 1, offset }),
    );
    [whole, offset] = [whole + part, Number(next)];
  }
  expect(whole).toBe(ITEMS);
  expect(await call('get_flow', { id: 9 })).toBe('ERROR There is no flow 9.');
  expect(await call('list_flows', { filter: '~nope' })).toMatch(/^ERROR .*~nope/);
  expect(await call('wait_for_flow', { filter: '~m PUT', timeout: 0.1 })).toMatch(
    /^ERROR No such flow.*\/items/s,
  );
});

test('no tool gives a hidden value back', async () => {
  const { origin, seen, cli, call } = await attached(['--modify-headers', '|~q|X-Api-Key|rule-secret']);
  const headers = { Authorization: `Bearer ${TOKEN}`, 'Content-Type': 'application/json' };
  await cli.request(`${origin}/reset/${TOKEN}`);
  await cli.request(`${origin}/login`);
  await cli.request(`${origin}/pay?api_key=query-secret&n=1`, {
    method: 'POST',
    headers,
    body: '{"password":"body-secret","n":1}',
  });
  await cli.request(`${origin}/packed`);
  const said = [await call('status'), await call('list_flows')];
  for (const id of [1, 2, 3, 4]) said.push(await call('get_flow', { id }));
  said.push(await call('resend_flow', { id: 3, url: '/pay?api_key=REDACTED&n=2', patchJson: { n: 2 } }));
  expect(seen.at(-1)).toMatchObject({
    url: '/pay?api_key=query-secret&n=2',
    headers: { authorization: `Bearer ${TOKEN}` },
    body: '{"password":"body-secret","n":2}',
  });
  said.push(await call('resend_flow', { id: 3, url: '/echo' }));
  expect(said.join()).toMatch(/"plan":"pro".*"seen":"Bearer REDACTED"/s);
  for (const secret of [TOKEN, '-secret', new URL(cli.web).searchParams.get('token')])
    expect(said.join()).not.toContain(secret);

  for (const query of [
    { search: 'Zq8x' },
    { search: '-secre' },
    { filter: '~h Zq8 | ~u Zq8 | ~b "Zq8|-secre"' },
    { filter: '!(!~u query-s)' },
  ])
    expect(await call('list_flows', query)).toBe('No flow matches.');
  await call('add_rule', { rule: { match: '~u Zq8 | ~u query-s', block: true } });
  for (const path of [`/reset/${TOKEN}`, '/pay?api_key=query-secret'])
    expect((await cli.request(origin + path)).status).toBe(200);

  const other = await httpOrigin((request, response) => response.end(String(seen.push(request))));
  const count = seen.length;
  for (const edits of [
    { url: other },
    { url: other.slice(5) },
    { headers: { Host: 'a.test' } },
    { headers: { Range: 'bytes=9-12' } },
    { method: 'TRACE' },
  ])
    expect(await call('resend_flow', { id: 3, ...edits })).toMatch(/^ERROR An agent cannot/);
  for (const rule of [
    { mapRemote: { url: origin, to: other } },
    { reply: { status: 307, headers: { location: other } } },
    { responseHeaders: { Location: '/\\a.test' } },
    { responseHeaders: { 'Content-Type': 'text/plain; charset=utf-16' } },
    { requestHeaders: { host: 'a.test' } },
    { replace: { in: 'response', find: '(Z)', with: '$1 ' } },
    { match: '~h "Bearer Z"', delay: 1 },
  ])
    expect(await call('add_rule', { rule })).toMatch(/^ERROR An agent cannot/);
  expect(await call('add_rule', { rule: { reply: { file: cli.caPath.replace('.pem', '.key') } } })).toMatch(
    /^ERROR .*only files under/,
  );
  expect(await call('remove_rule', { id: 1 })).toMatch(/^ERROR .*only its own/);
  expect(seen).toHaveLength(count);
});

test('messages are listed, searched and read, redacted', async () => {
  const { cli, call } = await attached();
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', () => socket.send('x'.repeat(20_000))),
  );
  const socket = new WebSocket(`ws://127.0.0.1:${await listen(server)}`, { agent: agentOf(cli) }).on(
    'error',
    () => {},
  );
  await once(socket, 'open');
  socket.send(JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'signIn', params: { token: TOKEN } }));
  await once(socket, 'message');
  expect(await call('get_messages', { id: 1, limit: 1 })).toMatch(
    /"label":"signIn".*"token":"REDACTED".*1 of 2 messages. Go on with after=1/s,
  );
  expect(await call('get_messages', { id: 1, search: 'Zq8' })).toContain('0 of 2');
  expect(await call('get_messages', { id: 1, message: 2, offset: 19_990 })).toContain('>\nxxxxxxxxxx\n<');
});

test('--keep-secrets shows them, and --read-only offers only what reads', async () => {
  const { origin, cli, client, call } = await attached([], ['--keep-secrets', '--read-only']);
  await cli.request(`${origin}/login`);
  expect(await call('get_flow', { id: 1 })).toContain(TOKEN);
  expect((await client.listTools()).tools.map(({ name }) => name)).toEqual([
    'status',
    'list_flows',
    'get_flow',
    'get_messages',
    'wait_for_flow',
  ]);
});

test('with no proxy running it starts one, and says how to use it', async () => {
  const { call } = await connect(scratchFlags());
  const [, url, caPath] = /started for this session: (\S+)\n.*midwire env -p .*\n.*must trust (.*)/.exec(
    await call('status'),
  );
  await clientsOf(url, caPath).request(await httpOrigin((_, response) => response.end('hello')));
  expect(await call('get_flow', { id: 1 })).toContain('hello');
});
