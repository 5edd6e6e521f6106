import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { pluginFile } from '../support/cli.js';
import { MARKUP, openInspector, soon, startInspected, textOf } from '../support/inspector.js';
import { httpOrigin } from '../support/proxy.js';

// Each journey is long, and shares the cores with other tests.
vi.setConfig({ testTimeout: 90_000 });

const PLUGIN = `
import { reply } from 'midwire';
export default {
  name: ${JSON.stringify(`editor${MARKUP}`)},
  async onRequest({ request }, next) {
    if (request.path === '/mock') return reply({ json: {} });
    if (request.path === '/throw') throw new Error(${JSON.stringify(MARKUP)});
    const response = await next();
    if (request.path === '/edit') response.body.set((await response.body.text()).replace('live', 'test'));
  },
};`;

test('the list follows, sorts, filters, pauses and clears, and outlives a restart', async (context) => {
  const origin = await httpOrigin(({ url }, response) => {
    response.writeHead(url === '/missing' ? 404 : 200, {
      'Content-Type': url === '/app.css' ? 'text/css' : 'application/json',
    });
    response.end(url === '/app.css' ? 'a{}'.repeat(900) : '{}');
  });
  const cli = await startInspected();
  // A request that is under way when midwire stops fails in one of several ways, by how far it had got.
  const expected =
    /status of 40[01]|ERR_(CONNECTION|SOCKET_NOT_CONNECTED|EMPTY_RESPONSE)|WebSocket connection/;
  const { page, rows, row, button, detail } = await openInspector(context, cli.web, { expected });
  const count = page.locator('.count');
  await textOf(page.locator('.welcome')).toContain(`curl -x ${cli.url}`);
  expect(page.url()).not.toContain('token');

  for (const path of ['/first', '/app.css', '/missing']) await cli.request(origin + path);
  await Promise.all(Array.from({ length: 400 }, (_, index) => cli.request(`${origin}/item/${index}`)));
  await cli.request(`${origin}/newest`);
  await textOf(rows.last()).toContain('/newest');
  expect(await rows.count()).toBeLessThan(60);

  await row('/newest').hover();
  await page.mouse.wheel(0, -100_000);
  await textOf(rows.first()).toContain('/first');
  await cli.request(`${origin}/later`);
  await textOf(count).toBe('405 flows');
  await textOf(rows.first()).toContain('/first');

  await page.keyboard.press('End');
  await textOf(detail).toContain('/later');
  await page.keyboard.press('ArrowUp');
  await textOf(detail).toContain('/newest');
  await page.keyboard.press('Escape');
  await detail.waitFor({ state: 'detached' });

  await button('Sort by size').click();
  await button('Sort by size, ascending').click();
  await textOf(rows.first()).toContain('/app.css');
  await button('Follow').click();

  await page.keyboard.press('/');
  await page.keyboard.type('~c 40');
  await textOf(page.getByRole('alert').locator('mark')).toBe('4');
  await page.keyboard.type('4');
  await textOf(count).toBe('1 matching flow');
  await button('CSS').click();
  await button('Remove the filter').click();
  await button('Errors').click();
  await button('API').click();
  await textOf(rows).toMatch(/^[^\n]*404.*\/missing[^\n]*$/);
  await button('All').click();
  await textOf(count).toBe('405 flows');

  await button('Pause').click();
  await cli.request(`${origin}/unseen`);
  await soon(
    async () => (await (await page.request.get(new URL('/api/flows', cli.web).href)).json()).total,
  ).toBe(406);
  await page.keyboard.press('Home');
  await textOf(detail).toContain('/first');
  await textOf(count).toBe('405 flows');
  await button('Pause').click();
  await textOf(count).toBe('406 flows');

  await button('Clear').click();
  await textOf(count).toBe('0 flows');
  await button('Undo clear').click();
  await textOf(count).toBe('406 flows');
  await button('Clear').click();

  await cli.stop();
  await textOf(page.getByRole('alert')).toContain('does not answer');
  const next = await startInspected(['--web-port', new URL(cli.web).port]);
  await textOf(page.getByRole('alert')).toContain('new token');
  await (await page.context().newPage()).goto(next.web);
  await next.request(`${origin}/again`);
  await textOf(rows).toContain('/again');
});

test('a flow shows all that was captured as text, whatever it holds', async (context) => {
  const items = Array.from({ length: 20_000 }, (_, id) => ({ id, tags: [id === 19_000 ? 'needle' : 'hay'] }));
  const svg =
    '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="20"><script>alert(1)</script></svg>';
  let stream: { end(text: string): void } | undefined;
  const origin = await httpOrigin(({ url }, response) => {
    const answer = (type, body, more) =>
      response.writeHead(200, MARKUP, { 'Content-Type': type, ...more }).end(body);
    if (url === '/big')
      return answer('application/json', gzipSync(JSON.stringify(items)), { 'Content-Encoding': 'gzip' });
    if (url === '/logo') return answer('image/svg+xml', svg);
    if (url === '/edit') return answer('application/json', '{"mode":"live","same":1}');
    if (url === '/slow') {
      stream = response;
      return response.writeHead(200, { 'Content-Type': 'text/plain' }).write('begun');
    }
    response.addTrailers({ 'X-Last': MARKUP });
    answer('text/html', `<p>${MARKUP}\u202egnp.exe\x1b</p>`, {
      'X-Out': MARKUP,
      'Set-Cookie': `out=${MARKUP}; Path=/`,
    });
  });
  const cli = await startInspected(['-s', pluginFile(PLUGIN)]);
  const { page, row, button, detail, tab } = await openInspector(context, cli.web, {
    viewport: { width: 1024, height: 700 },
  });
  const region = (name) => detail.getByRole('region', { name, exact: true });
  const shows = async (locator, text) => {
    await textOf(locator).toContain(text);
    expect(await page.locator('[onerror], [id^=injected]').count()).toBe(0);
  };
  const jwt = [{ alg: 'none' }, { sub: MARKUP }].map((part) =>
    Buffer.from(JSON.stringify(part)).toString('base64url'),
  );
  await cli.request(`${origin}/page`, {
    method: 'POST',
    path: `${origin}/page${MARKUP}?q=${MARKUP}`,
    headers: { 'x-IN': MARKUP, Cookie: `in=${MARKUP}`, Authorization: `Bearer ${jwt.join('.')}.c2ln` },
    body: MARKUP,
  });
  for (const path of ['/big', '/logo', '/edit', '/mock', '/throw']) await cli.request(origin + path);

  await row(`/page${MARKUP}`).click();
  await shows(region('Request headers'), `x-IN${MARKUP}`);
  for (const name of ['Query', 'Response headers', 'Response trailers', 'JWT in Authorization'])
    await shows(region(name), MARKUP);
  await tab('Cookies');
  for (const name of ['Sent by the client', 'Set by the server']) await shows(region(name), MARKUP);
  await tab('Request');
  await shows(region('Content'), MARKUP);
  await tab('Response');
  await button('raw').click();
  await shows(region('Content'), `${MARKUP}‹U+202E›gnp.exe␛`);
  await button('hex').click();
  await shows(region('Content'), '00000000  3c70 3e');
  await button('pretty').click();

  await row('/big').click();
  await page.getByTitle('Fold line 2', { exact: true }).click();
  await shows(region('Content'), '{ "id": 0');
  await button('Unfold all').click();
  await button('Fold all').click();
  await page.getByLabel('Find in content').fill('NEEDLE');
  await shows(region('Content'), '"id": 19000');
  await textOf(detail.locator('.match')).toBe('needle');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Download' }).click(),
  ]);
  expect(Buffer.concat(await (await download.createReadStream()).toArray()).toString()).toBe(
    JSON.stringify(items),
  );

  await row('/logo').click();
  await shows(detail, '30 × 20');
  expect(await detail.getByRole('img').getAttribute('src')).toMatch(/^data:image\/svg\+xml/);

  await row('/edit').filter({ hasText: 'edited' }).click();
  await tab('Changes');
  await shows(detail.getByRole('tabpanel'), `Edited by editor${MARKUP}`);
  await textOf(region('Response body').locator('mark')).toBe('live\ntest');
  await tab('Timing');
  await shows(detail.getByRole('tabpanel'), 'Wait for response');
  await shows(region('Origin'), new URL(origin).port);
  await row('/mock')
    .filter({ hasText: 'mocked' })
    .click({ modifiers: ['Control'] });
  await page.getByRole('region', { name: 'Selected flows' }).getByRole('button', { name: 'Compare' }).click();
  await textOf(region('Request head').locator('mark')).toBe('edit\nmock');
  await button('Compare').click();

  await row('/throw').filter({ hasText: 'failed' }).click();
  await shows(detail.getByRole('note'), 'A plugin failed');
  await shows(detail.getByRole('note'), MARKUP);

  const slow = cli.request(`${origin}/slow`);
  await row('/slow').click();
  await tab('Response');
  await shows(region('Content'), 'begun');
  stream.end(' and ended');
  await slow;
  await shows(region('Content'), 'begun and ended');

  const { width } = await detail.boundingBox();
  await page.getByRole('separator', { name: 'Width of the list' }).press('ArrowLeft');
  await soon(async () => (await detail.boundingBox()).width).toBeGreaterThan(width);
  expect(await page.evaluate('document.querySelector(".app").scrollWidth')).toBe(1024);
  await page.keyboard.press('?');
  await page.getByRole('dialog', { name: 'Keyboard shortcuts' }).press('Escape');

  const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  await soon(background).not.toBe(light);
  await button('Switch to the light theme').click();
  await page.reload();
  await button('Switch to the dark theme').waitFor();
  expect(await background()).toBe(light);
});
