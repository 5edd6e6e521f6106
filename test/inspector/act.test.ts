import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pluginFile } from '../support/cli.js';
import { MARKUP, openInspector, startInspected } from '../support/inspector.js';
import { httpOrigin } from '../support/proxy.js';
import { wsPair } from '../support/websocket.js';

async function open(context, args = []) {
  const proxy = await startInspected(args);
  const { page } = await openInspector(context, proxy.web, {
    // A refused edit, and a flow or pause that is not there yet or any more.
    expected: /status of 40[04]/,
    viewport: { width: 1280, height: 900 },
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  return {
    proxy,
    page,
    button: (name, scope = page) => scope.getByRole('button', { name, exact: true }),
    field: (name, scope = page) => scope.getByRole('textbox', { name, exact: true }),
    sees: (text, scope = page) => scope.getByText(text).first().waitFor(),
    staysText: async () => expect(await page.locator('#injected').count()).toBe(0),
  };
}

function echo() {
  return httpOrigin(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    response.setHeader('Content-Type', 'application/json');
    response.end(
      JSON.stringify({
        line: `${request.method} ${request.url}`,
        note: request.headers['x-note'],
        body: `${body}`,
      }),
    );
  });
}

test('messages are followed, searched and walked through, and sent to either side', async (context) => {
  const plugin = pluginFile(`export default {
    name: ${JSON.stringify(MARKUP)},
    onWebSocketMessage(message) { if (message.data === 'before') message.data = 'after'; },
  };`);
  const { proxy, page, button, field, sees, staysText } = await open(context, ['-s', plugin]);
  const { client, server } = await wsPair({ proxy });
  for (let n = 1; n <= 700; n++) server.send(JSON.stringify({ n, text: n === 3 ? MARKUP : 'tick' }));
  await client.take(700);
  await page.locator('#flow-1').click();
  const timeline = page.getByRole('listbox', { name: 'Messages' });
  const shown = page.getByRole('region', { name: 'Selected message' });
  await sees('700 messages');
  await sees('"n":700', timeline);
  expect(await timeline.getByRole('option').count()).toBeLessThan(60);

  await timeline.press('Home');
  await page.getByText('700 messages', { exact: true }).waitFor();
  await timeline.press('Home');
  await timeline.press('ArrowDown');
  await sees('"n": 2,', shown);
  await button('Follow new messages').click();
  client.send('before');
  expect(await server.take(1)).toEqual(['after']);
  await timeline.getByRole('option', { name: 'after' }).click();
  await sees(`edited by ${MARKUP}`, shown);
  await button('Original').click();
  await sees('before', shown);

  await button('Edit and send again').click();
  await page.keyboard.type('wards');
  await page.keyboard.press('Control+Enter');
  expect(await server.take(1)).toEqual(['afterwards']);
  await sees(/^injected$/, timeline);
  await page.getByLabel('Send to').selectOption('client');
  await button('binary').click();
  await button('hex', page.getByRole('form', { name: 'Send a message' })).click();
  await field('Message').fill('00 f');
  await button('Send').click();
  await sees('Hex takes pairs of digits');
  await field('Message').fill('00 ff');
  await button('Send').click();
  expect(await client.take(1)).toEqual([Buffer.of(0, 255)]);

  await page.getByLabel('Search messages').fill('ONERROR');
  await sees('1 of 703 messages');
  await timeline.getByRole('option').click();
  await sees(MARKUP, shown.getByRole('region', { name: 'Content' }));
  await page.getByLabel('Search messages').fill('');
  await button('client').click();
  client.ping();
  await sees('3 of 705 messages');
  await button('Hide pings').click();
  await sees('2 of 705 messages');
  client.close();
  await field('Message').waitFor({ state: 'detached' });

  const events = await httpOrigin((_, response) => {
    response.writeHead(200, { 'Content-Type': 'text/event-stream' });
    response.end(`event: ${MARKUP}\nid: ${MARKUP}\ndata: last word\n\n`);
  });
  await proxy.request(events);
  await page.locator('#flow-2').click();
  await timeline.getByRole('option', { name: 'last word' }).click();
  await sees(`id ${MARKUP}`, shown);
  await staysText();
});

test('what a breakpoint pauses is edited, resumed or aborted, and typing outlasts updates', async (context) => {
  const { proxy, page, button, field, sees, staysText } = await open(context);
  const origin = await echo();
  const panel = page.getByRole('region', { name: 'Paused' });
  await button('Breakpoint').click();
  await field('Pause what matches').fill('~nope');
  await button('Turn on').click();
  await sees('Bad filter at column 1');
  await field('Pause what matches').fill('~m POST | ~b stop');
  await page.getByLabel('WebSocket messages').check();
  await button('Turn on').click();
  await button('Breakpoint on').waitFor();

  const post = (path) =>
    proxy.request(origin + path, { method: 'POST', headers: { 'X-Note': MARKUP }, body: 'a\r\nb' });
  const first = post(`/${MARKUP}`);
  await field('Body').fill('a\nc');
  const second = post('/second');
  await sees('2 paused');
  await page.keyboard.type('d');
  await panel.getByRole('button', { name: '/second' }).click();
  await button('Abort').click();
  expect((await second).status).toBe(502);
  await sees('1 paused');
  await field('URL').fill('nowhere');
  await button('Resume').click();
  await sees('is not an absolute http or https URL');
  await button('Resume all and turn off').click();
  await sees('is not an absolute', page.locator('.toast.error'));
  await field('URL').fill(`${origin}/edited`);
  await page.keyboard.press('Control+Enter');
  await field('Status').fill('418');
  await staysText();
  await button('Resume all').click();
  const { status, text } = await first;
  expect([status, JSON.parse(text)]).toEqual([418, { line: 'POST /edited', note: MARKUP, body: 'a\r\ncd' }]);
  await panel.waitFor({ state: 'detached' });

  const leaving = await proxy.connect();
  await leaving.write(`POST ${origin}/ HTTP/1.1\r\nHost: a\r\n\r\n`);
  await sees('1 paused');
  leaving.socket.end();
  await sees('The client has left');
  await button('Dismiss').click();

  const { client, server } = await wsPair({ proxy });
  client.send('stop');
  await field('Message', panel).fill('go');
  await button('Resume all and turn off').click();
  expect(await server.take(1)).toEqual(['go']);
  await button('Breakpoint').waitFor();
});

test('a flow is resent, copied, mocked and exported, and the export opens again', async (context) => {
  const { page, button, field, sees, staysText } = await open(context);
  const origin = await echo();
  const download = async () => {
    const [file] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'Download' }).click(),
    ]);
    return { name: file.suggestedFilename(), text: readFileSync(await file.path(), 'utf8') };
  };
  await button('New request').click();
  await page.keyboard.type(`${origin}/first`);
  await field('Headers').fill('no colon');
  await button('Send').click();
  await sees('Line 1 of the headers has no colon');
  await field('Headers').fill(`X-Note: ${MARKUP}\nAuthorization: Bearer hunter2`);
  await page.keyboard.press('Escape');
  await button('New request').click();
  await button('Send').click();
  await page.locator('#flow-1[aria-selected=true]').waitFor();

  await button('Edit and resend').click();
  await page.getByLabel('Method', { exact: true }).fill('PUT');
  await field('URL').fill(`${origin}/second`);
  await field('Body').fill('{"id":12345678901234567890}');
  await button('Indent').click();
  await button('Send').click();
  const detail = page.getByRole('region', { name: 'Flow', exact: true });
  await sees('/second', detail);
  await button('Mock as a plugin').click();
  const mock = await download();
  expect(mock.name).toBe('mock-localhost-second.ts');
  for (const part of ['PUT /second', MARKUP, '\\"id\\": 12345678901234567890'])
    expect(mock.text).toContain(part);
  await staysText();
  await page.keyboard.press('Escape');
  for (const format of ['curl', 'fetch']) {
    await button(`Copy as ${format}`).click();
    await sees(`Copied as ${format}`);
    expect(await page.evaluate('navigator.clipboard.readText()')).toMatch(
      new RegExp(`${format}.*/second`, 's'),
    );
  }

  await page.getByLabel('Filter', { exact: true }).fill('~m PUT');
  await page.locator('#flow-1').waitFor({ state: 'detached' });
  await button('Export as HAR').click();
  await sees('Saves the 1 flow');
  const har = await download();
  expect(JSON.parse(har.text).log.entries).toHaveLength(1);
  expect(har.text).not.toContain('hunter2');
  await button('Export as HAR').click();
  await page.getByLabel('Keep secrets').check();
  expect((await download()).text).toContain('hunter2');

  await button('Open a capture or HAR').click();
  await page
    .locator('[type=file]')
    .setInputFiles({ name: 'bad.har', mimeType: 'text/plain', buffer: Buffer.from('no') });
  await sees('bad.har', page.locator('.toast.error'));
  await page.evaluate(
    ([text, name]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], name));
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
    },
    [har.text, MARKUP],
  );
  await sees(`Showing ${MARKUP}`);
  await page.locator('#flow-1').click();
  await button('Mock this').waitFor();
  for (const name of ['Edit and resend', 'New request', 'Breakpoint'])
    expect(await button(name).count()).toBe(0);
  await staysText();
  await button('Back to live traffic').click();
  await page.locator('#flow-2').waitFor();
});
