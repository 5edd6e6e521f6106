import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, test, vi } from 'vitest';
import { pluginFile, spawnProgram, startCli } from '../support/cli.js';
import { openInspector, soon, textOf } from '../support/inspector.js';
import { needProgram } from '../support/programs.js';
import { httpOrigin } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';

vi.setConfig({ testTimeout: 90_000 });

test('the page tells of a device and its trust, and opens a browser that is set up', async (context) => {
  const folder = scratchDir();
  // It stands in for the browser, which `midwire browse` is tested with.
  writeFileSync(
    join(folder, 'chromium'),
    `#!/bin/sh\n[ "$1" = --version ] && echo Chromium 150.0.0.0 || echo "$@" > ${folder}/args`,
  );
  chmodSync(join(folder, 'chromium'), 0o755);
  const flags = ['--json', '--listen-host', '127.0.0.1'];
  const cli = await startCli(flags, { env: { PATH: folder } });
  const { page, button } = await openInspector(context, (await cli.object({ type: 'listening' })).web);
  const connect = page.locator('.connect');
  await textOf(connect).toContain('--listen-host 0.0.0.0');
  await button('fish').click();
  await textOf(connect).toMatch(
    new RegExp(`midwire env -p ${new URL(cli.url).port} --confdir .* --shell fish \\| source`),
  );
  await button('Open chromium').click();
  await vi.waitFor(
    () => expect(readFileSync(join(folder, 'args'), 'utf8')).toContain(`--proxy-server=${cli.url}`),
    15_000,
  );

  const origin = await httpOrigin((_, response) => response.end(), { secure: true });
  const phone = ['-s', '--interface', '127.0.0.7', '-A', 'Mozilla (iPhone)', '-x', cli.url];
  const toast = page.locator('.toast').last();
  await spawnProgram('curl', [...phone, 'http://midwire.test/']).exited;
  await textOf(toast).toBe('iPhone at 127.0.0.7 is connected, with no HTTPS yet.');
  await spawnProgram('curl', [...phone, origin]).exited;
  await textOf(toast).toContain('does not trust the CA');
  await spawnProgram('curl', [...phone, '--cacert', cli.caPath, origin]).exited;
  await textOf(toast).toContain('trusts the CA');
  await button('Connect').click();
  await textOf(page.getByRole('dialog')).toContain(`${cli.url}/proxy.pac`);
});

test('a browser on the PAC file goes through midwire, and direct once that has stopped', async (context) => {
  // Offline, so that the browser's own requests to its maker end here.
  const mock = pluginFile(
    "import { reply } from 'midwire'; export default { match: '~d shop', onRequest: () => reply({ body: 'proxied' }) };",
  );
  const cli = await startCli(['--offline', '-s', mock]);
  const direct = new URL(await httpOrigin((_, response) => response.end('direct')));
  const args = [
    `--proxy-pac-url=${cli.url}/proxy.pac`,
    `--host-resolver-rules=MAP shop.test 127.0.0.1:${direct.port}, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
  ];
  const browser = await chromium.launch({ executablePath: needProgram(context, 'chromium'), args });
  context.onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const visit = () => soon(async () => (await page.goto('http://shop.test/').catch(() => null))?.text());
  await visit().toBe('proxied');
  await cli.stop();
  await visit().toBe('direct');
  expect(cli.stdout).not.toContain('proxy.pac');
});
