// The real command between real HTTP/2 programs.
import { expect, test } from 'vitest';
import { Peer } from '../http2/raw-peers.js';
import { openChromium } from '../support/chromium.js';
import { runCli, startCli } from '../support/cli.js';
import { END_STREAM, FRAME, http2Origin, PREFACE } from '../support/http2.js';
import { folderWith } from '../support/project.js';
import { originCert } from '../support/proxy.js';
import { rawOrigin } from '../support/wire.js';

test('Chromium keeps to a policy that ends in a blank, and the origin sees its settings', async (context) => {
  const cli = await startCli(['--json', '--detail', '--no-save']);
  const server = await rawOrigin({ ...originCert, ALPNProtocols: ['h2'] });
  const page = await openChromium(context, { proxy: cli.url, caPath: cli.caPath });
  const loaded = page.goto(`https://${server.authority}/`);
  const origin = new Peer(await server.accept());
  await origin.send(FRAME.SETTINGS, 0, 0);
  await origin.wire.read(PREFACE);
  expect((await origin.next(FRAME.SETTINGS)).payload).toContain('\0\x04\0\x60\0\0');
  const { id, priority } = await origin.head();
  expect(priority).toHaveLength(5);
  const policy = ['content-security-policy', "script-src 'none'; "];
  await origin.sendHead(id, [[':status', '200'], ['content-type', 'text/html'], policy], 0);
  await origin.send(
    FRAME.DATA,
    END_STREAM,
    id,
    '<title>blocked</title><script>document.title = "ran"</script>',
  );
  await loaded;
  expect(await page.title()).toBe('blocked');
  expect(await cli.object({ type: 'flow', status: 200 })).toMatchObject({
    notes: [expect.stringContaining('ends in a blank')],
    http2: { client: { stream: 1, settings: { INITIAL_WINDOW_SIZE: 6_291_456 } }, origin: { settings: {} } },
  });
});

test("Chromium's WebSocket goes over HTTP/2, is edited, and is in the capture", async (context) => {
  const folder = folderWith({
    'midwire.jsonc': { rules: [{ replace: { in: 'messages', find: 'live', with: 'test' } }] },
  });
  const cli = await startCli(['--json', '-c', 'midwire.jsonc', '--save', 'saved.midwire'], { cwd: folder });
  const answer = (stream, headers) => {
    stream.respond({ 'content-type': 'text/html' });
    if (headers[':protocol'])
      stream.on('data', () => stream.end('\x88\x02\x03\xe8', 'latin1')).write('\x81\x04live', 'latin1');
    else stream.end('<p>');
  };
  const { url } = await http2Origin(answer, { settings: { enableConnectProtocol: true } });
  const page = await openChromium(context, { proxy: cli.url, caPath: cli.caPath });
  await page.goto(url);
  const talk = (address) =>
    new Promise((resolve) => {
      const socket = new WebSocket(address);
      socket.onerror = () => resolve('failed');
      socket.onmessage = ({ data }) => {
        socket.onclose = ({ code }) => resolve([data, code]);
        socket.close(1000);
      };
    });
  expect(await page.evaluate(talk, url.replace('https', 'wss'))).toEqual(['test', 1000]);
  expect(await cli.object({ kind: 'websocket' })).toMatchObject({
    method: 'CONNECT',
    status: 200,
    error: null,
  });
  await cli.stop();
  const { stdout } = await runCli(['flows', 'saved.midwire', '-f', '~websocket', '--detail'], {
    cwd: folder,
  });
  expect(stdout).toMatch(/Origin side.*Stream +\d+\n +Settings .*ENABLE_CONNECT_PROTOCOL 1/s);
});
