import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import axe from 'axe-core';
import { expect, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { runCli, spawnCli } from '../support/cli.js';
import { MARKUP, openInspector, soon, startInspected, textOf } from '../support/inspector.js';
import { httpOrigin } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';

vi.setConfig({ testTimeout: 120_000 });

const CLIPBOARD = { permissions: ['clipboard-read', 'clipboard-write'] };
const items = Array.from({ length: 30_000 }, (_, id) => ({ id, name: `item ${id}`, tags: ['a', 'b'] }));
const BIG = `{"items":${JSON.stringify(items)},"last":{"id":12345678901234567890,"name":"Caf\\u00e9 (1.5)"}}`;
const ANSWERS = {
  '/big': ['application/json', BIG],
  '/app.js': ['text/javascript', 'const answer = "yes"; // why\n'],
  '/app.css': ['text/css', 'a { color: #fff }'],
};

async function shop(args = []) {
  const origin = await httpOrigin(({ url }, response) => {
    const [type, body] = ANSWERS[url] ?? ['application/json', '{"ok":true}'];
    response.writeHead(url === '/missing' ? 404 : 200, { 'Content-Type': type, 'Content-Encoding': 'gzip' });
    response.end(gzipSync(body));
  });
  return { origin, cli: await startInspected(args) };
}

test('a search lands on its match, in a body that is shown, queried and copied whole', async (context) => {
  const { origin, cli } = await shop();
  const { page, rows, row, button, detail, tab } = await openInspector(context, cli.web, CLIPBOARD);
  const copied = () => soon(() => page.evaluate('navigator.clipboard.readText()'));
  const content = page.getByRole('region', { name: 'Content' });
  for (const path of ['/big', '/app.js', '/app.css']) await cli.request(origin + path);
  await cli.request(`${origin}/note`, { method: 'POST', body: `café (1.5) ${MARKUP}` });

  await page.keyboard.press('s');
  await page.keyboard.type('café (1.5)');
  await textOf(rows).toMatch(/\/note.*café \(1\.5\) <img.*\n.*\/big.*Caf\\u00e9/);
  await row('/big').click();
  await textOf(detail.locator('.match.current')).toBe('Caf\\u00e9 (1.5)');
  await textOf(detail.locator('.json-path')).toBe('$.last.name');
  await button('Copy value').click();
  await copied().toBe('Café (1.5)');
  await button('Copy path').click();
  await copied().toBe('$.last.name');
  await content.getByText('12345678901234567890').click();
  await page.keyboard.press('Control+a');
  await page.keyboard.press('Control+c');
  await soon(() =>
    page.evaluate(
      'navigator.clipboard.readText().then((t) => JSON.parse(t).items.length, () => 0).catch(() => 0)',
    ),
  ).toBe(30_000);

  await button('Fold all').click();
  await textOf(content).toContain('"items": [ 30,000 items: {…}, {…}');
  await page.getByLabel('JSONPath').fill('$..[?@.id > 29998].id');
  await textOf(detail.locator('.json-bar output')).toBe('2 values');
  await button('Copy content').click();
  await copied().toMatch(/^\[\n {2}(29999,\n {2}12345678901234567890|12345678901234567890,\n {2}29999)\n]$/);
  await page.getByLabel('JSONPath').fill('$[');
  await textOf(detail.locator('.json-bar output')).toBe('Not a JSONPath');

  await page.getByLabel('Search', { exact: true }).fill('');
  await row('/app.js').click();
  await tab('Response');
  const colour = (text) =>
    soon(() => content.getByText(text, { exact: true }).evaluate((at) => getComputedStyle(at).color));
  await colour('"yes"').toBe('rgb(20, 113, 63)');
  await row('/app.css').click();
  await colour('color').toBe('rgb(31, 82, 184)');

  const form = new FormData();
  const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="20"/>';
  form.set('avatar', new Blob([svg], { type: 'image/svg+xml' }), 'me.svg');
  const upload = new Response(form);
  await cli.request(`${origin}/upload`, {
    method: 'POST',
    headers: Object.fromEntries(upload.headers),
    body: await upload.text(),
  });
  await row('/upload').click();
  await tab('Request');
  await textOf(detail.locator('figcaption')).toContain('30 × 20');

  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  context.onTestFinished(() => server.close());
  await once(server, 'listening');
  const target = `127.0.0.1:${server.address().port}`;
  const socket = new WebSocket(cli.url.replace('http', 'ws'), {
    finishRequest(request) {
      request.path = `http://${target}/chat`;
      request.end();
    },
  });
  await once(socket, 'open');
  for (let n = 0; n < 500; n++) socket.send(JSON.stringify({ text: n === 7 ? 'an old secret' : 'hay' }));
  socket.close();
  await page.getByLabel('Search', { exact: true }).fill('old secret');
  await row('an old secret').click();
  await textOf(page.getByRole('region', { name: 'Selected message' }).locator('.match')).toBe('old secret');
});

test('marks and comments are stored, and several flows are exported or sent again', async (context) => {
  const file = join(scratchDir(), 'shop.midwire');
  const { origin, cli } = await shop(['--save', file]);
  // A request that was just sent may not be recorded yet.
  const { page, rows, row, button } = await openInspector(context, cli.web, { expected: /status of 404/ });
  const several = page.getByRole('region', { name: 'Selected flows' });
  for (const path of ['/a', '/b', '/c', '/d']) await cli.request(origin + path);

  await row('/a').click({ button: 'right' });
  await page.getByRole('menuitem', { name: 'Comment' }).click();
  await page.getByRole('textbox', { name: 'Comment' }).fill(MARKUP);
  await button('Save').click();
  await row('/a').click();
  await textOf(page.getByRole('note', { name: 'Comment' })).toBe(MARKUP);
  await row('/c').click({ modifiers: ['Shift'] });
  await row('/b').click({ modifiers: ['Control'] });
  await textOf(several).toContain('2 flows selected');
  await page.keyboard.press('*');
  await textOf(row('marked')).toMatch(/\/a.*\n.*\/c/);
  await several.getByRole('button', { name: 'Export' }).click();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('dialog').getByRole('link', { name: 'Download' }).click(),
  ]);
  const { entries } = JSON.parse(readFileSync(await download.path(), 'utf8')).log;
  expect(entries.map(({ request }) => request.url.slice(-2))).toEqual(['/a', '/c']);
  expect(entries[0].comment).toContain(MARKUP);
  await several.getByRole('button', { name: 'Resend' }).click();
  await textOf(rows).toMatch(/\/d.*\n.*\/a.*\n.*\/c/);

  await button('Clear').click();
  await page.reload();
  await textOf(page.locator('.flows')).toContain('Cleared');
  await button('New request').click();
  await page.getByLabel('URL').evaluate((input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', text);
    input.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
  }, `curl '${origin}/pasted' \\\n -X PUT --data-raw 'a=1'`);
  await button('Send').click();
  await textOf(rows).toMatch(/^7PUT.*\/pasted/);

  await page.close();
  await cli.stop();
  const view = spawnCli(['view', file, '--web-port', '0']);
  const [address] = await view.until(() => /http:\S+token=[\w-]+\s/.exec(view.stdout + view.stderr));
  const viewed = await openInspector(context, address);
  await viewed.row('/d').click();
  await viewed.button('Mark').click();
  await viewed.button('Unmark').waitFor();
  const { stdout } = await runCli(['flows', file, '-f', '~marked', '--json']);
  expect(stdout.match(/"id":\d+/g)).toEqual(['"id":1', '"id":3', '"id":4']);
});

test('earlier captures are listed and opened, and a dropped one too', async (context) => {
  const confdir = ['--confdir', scratchDir()];
  const { origin, cli: first } = await shop(confdir);
  await first.request(`${origin}/yesterday`);
  const { capture } = await first.object({ type: 'listening' });
  await first.stop();
  const cli = await startInspected(confdir);
  const { page, rows, button } = await openInspector(context, cli.web);
  await button('Open a capture or HAR').click();
  await page.getByRole('button', { name: /1 flow.*localhost/ }).click();
  await textOf(rows).toContain('/yesterday');
  await button('Back to live traffic').click();
  await textOf(rows).toBe('');
  await button('Open a capture or HAR').click();
  await page.getByLabel('Choose a file').setInputFiles(capture);
  await textOf(rows).toContain('/yesterday');
  expect((await runCli(['flows', 'last', ...confdir])).stdout).toContain('/yesterday');
});

test('the keyboard leads from the filter into a flow, and axe finds no fault in either theme', async (context) => {
  const { origin, cli } = await shop();
  const { page, row, button, detail, tab } = await openInspector(context, cli.web);
  await page.evaluate(axe.source);
  const check = async () => {
    for (const colorScheme of ['dark', 'light']) {
      await page.emulateMedia({ colorScheme });
      const { violations } = await page.evaluate('axe.run()');
      expect(
        violations.flatMap(({ id, nodes }) =>
          nodes.map(({ html, failureSummary }) => `${id} ${html} ${failureSummary}`),
        ),
      ).toEqual([]);
    }
  };
  await page.locator('.welcome').waitFor();
  await check();
  for (const path of ['/missing', '/small', '/app.js']) await cli.request(origin + path);
  await cli.request('http://127.0.0.1:1/refused');
  await row('/refused').click();
  await detail.getByRole('note').waitFor();
  await check();
  await page.keyboard.press('Escape');

  await page.keyboard.press('/');
  await page.keyboard.type('small');
  await page.keyboard.press('Enter');
  await textOf(page.locator('.count')).toBe('1 matching flow');
  await page.keyboard.press('ArrowDown');
  await textOf(detail).toContain('/small');
  await page.keyboard.press('Tab');
  expect(await detail.locator(':focus').count()).toBe(1);
  await tab('Response');
  await textOf(detail).toContain('"ok": true');
  await page.getByLabel('Search', { exact: true }).fill('true');
  await page.locator('.snippet').waitFor();
  await check();
  await tab('Timing');
  await page.keyboard.press('r');
  await check();

  await button('Breakpoint').click();
  await check();
  await page.getByRole('checkbox', { name: 'Responses' }).uncheck();
  await button('Turn on').click();
  const paused = cli.request(`${origin}/small`);
  await button('Resume all and turn off').waitFor();
  await check();
  await button('Resume all and turn off').click();
  await paused;
  await button('Breakpoint').click();
  expect(await page.getByRole('checkbox', { name: 'Responses' }).isChecked()).toBe(false);
});
