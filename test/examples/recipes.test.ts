import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { startProxy } from '../../src/index.js';
import { routesOf, writeIn } from '../support/project.js';
import { scratchDir } from '../support/scratch.js';
import { RECIPES, recipeRig } from './recipe-rig.js';

const API = 'https://api.example.com';
const STATUS = ['-o', '/dev/null', '-w', '%{http_code}'];

/** For a page's script: a call with credentials, which gives `[status, text]`. */
const CALL = `const call = (path, init) =>
  fetch('${API}' + path, { credentials: 'include', ...init }).then(async (r) => [r.status, await r.text()]);
  const json = { 'Content-Type': 'application/json' };`;

const CHECKS = {
  async 'See what a command sends'({ run }) {
    const { stdout, stderr } = await run();
    expect(stdout).toContain('"total": 42');
    expect(stderr).toMatch(/api\.example\.com\/cart.*user-agent: curl/is);
    expect(await run()).toMatchObject({
      stdout: 'cart 200\nbroken 500\n',
      stderr: expect.stringContaining('/broken'),
    });
  },

  async 'Debug a page in a browser'({ browse }) {
    const { cli, result } = await browse('return isSecureContext');
    expect(result).toBe(true);
    await cli.line('https://example.com/report');
    expect(cli.stdout).toContain('Inspect');
  },

  async 'Capture a phone'({ start }) {
    const { curl } = await start((line) => line.replace('0.0.0.0', '127.0.0.1'));
    expect((await curl(...STATUS, 'http://example.com/')).stdout).toBe('407');
    expect((await curl('-U', 'ann:secret', 'http://midwire.test/')).stdout).toContain('Android');
    expect((await curl('-U', 'ann:secret', `${API}/cart`)).stdout).toContain('"total": 42');
  },

  async 'See what your server receives'({ start, run, seen }) {
    const cli = await start();
    expect((await run((line) => line.replace('http://127.0.0.1:8080', cli.url))).code).toBe(0);
    expect(seen).toMatchObject([{ url: '/api/cart', headers: { host: 'localhost:3000' } }]);
    await cli.line(/user-agent: curl/i);
  },

  async 'Mock an API'({ browse }) {
    const { result } = await browse(
      `${CALL} return [await call('/flags'), await call('/orders/7', { method: 'DELETE' })]`,
    );
    expect(result).toEqual([
      [200, '{"beta":true}'],
      [409, '{"error":"already shipped"}'],
    ]);
  },

  async 'Mock an API with code'({ browse }) {
    const { result } = await browse(
      `${CALL} return call('/orders', { method: 'POST', headers: json, body: '[]' })`,
    );
    expect(result).toEqual([201, '{"id":7,"sent":"[]"}']);
  },

  async 'Change one field of a real answer'({ start }) {
    const { curl } = await start();
    const ask = async (name) =>
      (await curl('--json', `{"query":"query ${name} { viewer { plan } }"}`, `${API}/graphql`)).stdout;
    expect((await curl(`${API}/cart`)).stdout).toBe('{ "id": 12345678901234567890, "total": 0 }');
    expect(await ask('GetViewer')).toBe('{"data":{"viewer":{"name":"Ann","plan":"pro"}}}');
    expect(await ask('GetPlan')).toContain('"free"');
  },

  async 'Try local code on the live site'({ browse, cwd, seen }) {
    writeIn(cwd, 'dist/app.js', 'export default "local"');
    const { result } = await browse(
      `${CALL} return [(await import('/static/app.js?v=2')).default, await call('/me')]`,
    );
    expect(result).toEqual(['local', [200, '"from localhost:3000"']]);
    expect(seen.find(({ url }) => url === '/me').headers['x-debug']).toBe('1');
  },

  async 'Call an API that refuses your origin'({ browse }) {
    const { result } = await browse(
      `${CALL} return call('/me', { method: 'PUT', headers: json, body: '{}' })`,
    );
    expect(result).toEqual([200, '"from api.example.com"']);
  },

  async 'Test a bad day'({ start }) {
    const { curl } = await start();
    const statuses = async (url) =>
      (await curl('-o', '/dev/null', '-w', '%{http_code} ', url)).stdout.trim().split(' ');
    const seconds = async (client, url) =>
      Number((await client('-o', '/dev/null', '-w', '%{time_total}', url)).stdout);
    expect(await statuses(`${API}/cart?[1-3]`)).toEqual(['503', '503', '200']);
    expect(new Set(await statuses(`${API}/pay?[1-40]`))).toEqual(new Set(['000', '200']));
    expect(await statuses('https://cdn.example.com/a.js')).toEqual(['403']);
    // Lower bounds, which a slow machine cannot miss.
    expect(await seconds(curl, `${API}/search`)).toBeGreaterThan(0.45);
    expect(await seconds((await start()).curl, `${API}/cart`)).toBeGreaterThan(0.3);
    expect((await (await start()).curl(`${API}/cart`)).stderr).toContain('expired');
  },

  async 'Pause a request and edit it'({ start, seen }) {
    const cli = await start();
    const api = routesOf(/http\S+/.exec(await cli.line('Inspect'))[0]);
    const answered = cli.curl('-d', 'one', `${API}/orders`);
    for (const [side, content] of Object.entries({ request: 'two', response: 'three' })) {
      await expect.poll(async () => (await api('GET', 'paused')).body, { timeout: 20_000 }).toHaveLength(1);
      const [{ id }] = (await api('GET', 'paused')).body;
      const message = (await api('GET', `paused/${id}`)).body[side];
      await api('POST', `paused/${id}/resume`, {
        [side]: { ...message, body: { encoding: 'text', content } },
      });
    }
    expect((await answered).stdout).toBe('three');
    expect(seen).toMatchObject([{ body: 'two' }]);
  },

  async 'Watch and change WebSocket messages'({ start }) {
    const cli = await start();
    const socket = await cli.socketTo('wss://api.example.com:443');
    const client = new WebSocket('wss://api.example.com/prices', { createConnection: () => socket });
    onTestFinished(() => client.terminate());
    expect(`${(await once(client, 'message'))[0]}`).toBe('{"price":0}');
    await cli.line('{"price":0}');
  },

  async 'Record a bug, share it, and reproduce it offline'({ run, cwd, seen }) {
    const { stdout } = await run();
    expect((await run()).stdout).toMatch(/^(?!.*\/cart).*\/broken/s);
    expect((await run()).stdout).toMatch(/^curl .*\/broken/ms);
    await run();
    const har = readFileSync(join(cwd, 'bug.har'), 'utf8');
    expect(JSON.parse(har).log.entries).toHaveLength(2);
    expect(har).not.toContain('s3cret');
    expect(await run()).toMatchObject({ code: 0, stdout });
    expect(seen).toHaveLength(2);
  },
};

test('every recipe has a check', () => expect(Object.keys(CHECKS)).toEqual([...RECIPES.keys()]));

for (const [title, recipe] of RECIPES) {
  test(title, { skip: process.platform === 'win32', timeout: 60_000 }, async (context) => {
    const rig = await recipeRig(context, recipe);
    await CHECKS[title](rig);
    expect(rig.left).toEqual([]);
  });
}

test('every rule in docs/rules.md is accepted', async () => {
  const page = readFileSync(new URL('../../docs/rules.md', import.meta.url), 'utf8');
  const blocks = Array.from(page.matchAll(/^```jsonc\n(.*?)^```/gms), ([, block]) =>
    JSON.parse(block.replace('"./dist"', JSON.stringify(scratchDir()))),
  );
  const rules = blocks.flatMap((block) => block.rules ?? block);
  const proxy = await startProxy({ caDir: inject('caDir'), rules });
  onTestFinished(() => proxy.close());
  expect(proxy.rules.list().length).toBeGreaterThan(10);
});
