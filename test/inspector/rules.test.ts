// The whole loop in Chromium: change a page's traffic from the inspector, see it in the page, and undo it.
import http2 from 'node:http2';
import { expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { openChromium } from '../support/chromium.js';
import { MARKUP, openInspector, soon, textOf } from '../support/inspector.js';
import { startProject } from '../support/project.js';
import { httpOrigin, originCa, originCert } from '../support/proxy.js';
import { listen } from '../support/wire.js';

const CART = '{"id":12345678901234567891,"total":3}';

/** A page with a cached script and a WebSocket, and its API on another origin, which wants a cookie and a preflight. */
async function shop() {
  const server = http2.createSecureServer(
    { ...originCert, allowHTTP1: true },
    ({ url, method, headers }, response) => {
      const send = (type, body, more) => response.writeHead(200, { 'content-type': type, ...more }).end(body);
      const cors = { 'access-control-allow-origin': page, 'access-control-allow-credentials': 'true' };
      const kept = { etag: '"1"', 'cache-control': 'no-cache' };
      if (method === 'OPTIONS')
        send('text/plain', '', {
          ...cors,
          'access-control-allow-headers': 'x-token',
          'access-control-max-age': 0,
        });
      else if (url === '/') send('text/html', '<script src="/app.js"></script>');
      else if (headers['if-none-match']) response.writeHead(304, cors).end();
      else if (url === '/app.js') send('text/javascript', 'var version = "live";', kept);
      else if (url === '/closed') send('text/plain', 'no CORS');
      else send('application/json', CART, { ...cors, ...kept });
    },
  );
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(`${data}`)),
  );
  const port = await listen(server);
  const [page, api] = [`https://localhost:${port}`, `https://127.0.0.1:${port}`];
  return { page, api };
}

async function open(context, files = {}, args = []) {
  const [cli, site] = await Promise.all([startProject(files, args), shop()]);
  const [inspector, page] = await Promise.all([
    openInspector(context, cli.web, {
      expected: /status of 40[049]/,
      viewport: { width: 1400, height: 900 },
    }),
    openChromium(context, { proxy: cli.url, caPath: cli.caPath }),
  ]);
  await page.goto(site.page);
  const panel = inspector.page.getByRole('complementary', { name: 'Rules' });
  const call = (path = '/cart') =>
    page.evaluate(
      (url) =>
        fetch(url, { credentials: 'include', headers: { 'x-token': '1' } }).then(
          async (got) => `${got.status} ${await got.text()}`,
          String,
        ),
      site.api + path,
    );
  return {
    ...{ cli, site, page, inspector, panel, call },
    field: (name) => panel.getByLabel(name, { exact: true }),
    version: () => page.reload().then(() => page.evaluate('version')),
    rulesOn: (count) =>
      inspector.page.getByRole('button', { name: new RegExp(`^${count} rules? on`) }).waitFor(),
    async menu(row, item) {
      await row.click({ button: 'right' });
      await inspector.page.getByRole('menuitem', { name: item }).click();
    },
  };
}

test('a flow is mocked, failed, blocked, delayed and mapped from the list, and each is undone', async (context) => {
  const { cli, inspector, panel, call, field, menu, rulesOn, version } = await open(context);
  const { button, row } = inspector;
  const live = `200 ${CART}`;
  expect([await call(), await version()]).toEqual([live, 'live']);
  const cart = row('/cart').filter({ hasText: 'GET' }).first();
  const undo = async () => {
    await button('Undo').click();
    await rulesOn(0);
    expect(await call()).toBe(live);
  };

  await menu(cart, 'Mock this');
  await textOf(field('Body')).toContain('"id": 12345678901234567891');
  expect(await field('Headers').inputValue()).toBe('content-type: application/json');
  await field('Body').fill('{ "id": 12345678901234567892 }');
  await field('Status').fill('503');
  await field('Body').press('Control+Enter');
  await soon(call).toBe('503 {"id":12345678901234567892}');
  await undo();

  await cart.click();
  for (const [action, result] of [
    ['Fail', 'TypeError: Failed to fetch'],
    ['Block', '403 Blocked by midwire.\n'],
  ]) {
    await button(action).click();
    await rulesOn(1);
    expect(await call()).toBe(result);
    await undo();
  }
  await button('Delay').click();
  await rulesOn(1);
  expect(await call()).toBe(live);
  await cli.until(() => cli.objects.some(({ editedBy }) => editedBy?.includes('Delay /cart')));
  await undo();

  await button('Map to a local server').click();
  await field('To').fill(`${await httpOrigin(({ url }, response) => response.end(`local ${url}`))}/`);
  await button('Add').click();
  await rulesOn(1);
  expect(await call()).toBe('200 local /cart');
  await panel.getByRole('button', { name: 'Delete' }).click();
  await soon(call).toBe(live);

  await menu(row('/app.js').filter({ hasText: '304' }).first(), 'Mock this');
  await textOf(field('Body')).toBe('var version = "live";');
  await field('Body').fill('var version = "mock";');
  await button('Apply').click();
  await soon(version).toBe('mock');
  await button('Undo').click();
  await soon(version).toBe('live');
});

test('rules are written, switched, moved and saved in the panel', async (context) => {
  const { cli, page, inspector, panel, call, field, rulesOn, version } = await open(context);
  const { button, rows } = inspector;
  const add = async (action, fields) => {
    await button('New rule').click();
    await panel.getByRole('combobox', { name: 'Action' }).selectOption({ label: action });
    for (const [name, text] of Object.entries(fields))
      await (name === 'In' ? field(name).selectOption(text) : field(name).fill(text));
    await button('Add').click();
  };
  const added = () => panel.getByRole('form').waitFor({ state: 'detached' });
  await inspector.page.keyboard.press('r');

  await add('Replace text', { Name: MARKUP, Match: '~u app.js', Find: '(', With: 'one' });
  await textOf(panel.getByRole('alert')).toContain('Invalid regular expression');
  expect(await field('Find').getAttribute('aria-invalid')).toBe('true');
  await textOf(panel.getByRole('status')).toContain('Matches 1 recorded flow.');
  await field('Find').fill('live');
  await button('Add').click();
  await added();
  expect(await version()).toBe('one');
  await add('Replace text', { Name: 'second', Match: '~u app.js', Find: 'live|one', With: 'two' });
  await added();
  expect(await version()).toBe('two');

  const second = panel.getByRole('listitem', { name: 'second' });
  await second.getByRole('button', { name: '1 hit' }).click();
  await textOf(rows).toMatch(/^[^\n]*app\.js[^\n]*$/);
  await second.getByRole('button', { name: 'Move up' }).click();
  await textOf(panel.getByRole('listitem').first()).toContain('second');
  await second.getByRole('switch').click();
  await rulesOn(1);
  expect(await version()).toBe('one');
  await inspector.page.getByRole('switch', { name: 'All rules' }).click();
  await rulesOn(0);
  expect(await version()).toBe('live');
  await inspector.page.getByRole('switch', { name: 'All rules' }).click();

  await page.evaluate('new Promise((open) => { window.socket = new WebSocket("/"); socket.onopen = open; })');
  const echo = () =>
    page.evaluate(
      'new Promise((got) => { socket.onmessage = ({ data }) => got(data); socket.send("live"); })',
    );
  await add('Replace text', { Name: 'chat', In: 'messages', Find: 'live', With: 'edited' });
  await added();
  expect(await echo()).toBe('edited');
  await panel.getByRole('listitem', { name: 'chat' }).getByRole('button', { name: 'Delete' }).click();
  await soon(echo).toBe('live');

  expect(await call('/closed')).toBe('TypeError: Failed to fetch');
  await add('Allow any origin (CORS)', { Match: '~u /closed' });
  await added();
  await add('Patch the JSON', { Match: '~u /cart', Patch: '{ "total": 0 }' });
  await added();
  expect([await call('/closed'), await call()]).toEqual(['200 no CORS', `200 ${CART.replace(':3', ':0')}`]);

  await button('Disable cache').click();
  await inspector.page.getByLabel('Throttle').selectOption('Cable');
  await button('Save').click();
  await textOf(panel).toContain('Changes are saved in midwire.jsonc');
  expect(cli.read()).toMatch(
    /"second".*"enabled": false.*"cors": true.*"anticache": true,\s+"throttle": "cable"/s,
  );
  expect(await inspector.page.locator('#injected').count()).toBe(0);
});

test("the panel shows the flags' rules, the plugins and a broken save, and a pinned host is passed through", async (context) => {
  const files = { 'midwire.jsonc': { plugins: ['mine.ts'] }, 'mine.ts': 'export default {};' };
  const { cli, site, inspector, panel, menu } = await open(context, files, ['--block', '~u /ads']);
  await inspector.page.getByRole('button', { name: '1 rule on' }).click();
  await textOf(panel).toMatch(/--block ~u \/ads.*mine/);
  await cli.save('export default {{', { name: 'mine.ts', words: 'stays in use' });
  await cli.save('{\n"rules": 1 }', { words: 'stay in force' });
  await textOf(panel.getByRole('alert')).toMatch(/midwire\.jsonc:2:1.*\n.*mine\.ts:1/);
  await inspector.page.getByText('broken save').waitFor();
  await cli.save({});

  const pinned = () =>
    cli.socketTo(site.api, { ca: originCa.cert }).then(
      (socket) => socket.destroy() && 'passed',
      () => 'refused',
    );
  expect(await pinned()).toBe('refused');
  await menu(inspector.row('client-rejected-cert').first(), 'Stop decrypting this host');
  await textOf(panel.getByRole('region', { name: 'Not decrypted' })).toContain('127');
  expect(await pinned()).toBe('passed');
  await inspector.button('Undo').click();
  await soon(pinned).toBe('refused');
});
