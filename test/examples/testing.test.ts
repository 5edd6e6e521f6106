// Runs each example of docs/testing.md with its own test runner, in a project that has midwire installed.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, inject, test } from 'vitest';
import { spawnProgram } from '../support/cli.js';
import { needProgram } from '../support/programs.js';
import { scratchDir } from '../support/scratch.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const page = readFileSync(join(root, 'docs/testing.md'), 'utf8');
const EXAMPLES = new Map(
  Array.from(page.matchAll(/^```[jt]s\n\/\/ (\S+)\n(.*?)^```/gms), ([, name, code]) => [name, code]),
);
const RUNNERS = {
  'orders.test.js': [['--test'], /pass 1/],
  'flags.test.ts': [[join(root, 'node_modules/vitest/vitest.mjs'), 'run'], /1 passed/],
  'cart.spec.ts': [[join(root, 'node_modules/@playwright/test/cli.js'), 'test'], /1 passed/],
};

function projectWith(name) {
  const home = scratchDir();
  mkdirSync(join(home, 'node_modules'));
  symlinkSync(root, join(home, 'node_modules/midwire'));
  for (const each of ['vitest', '@playwright', '@types'])
    symlinkSync(join(root, 'node_modules', each), join(home, 'node_modules', each));
  cpSync(inject('caDir'), join(home, '.midwire/certs'), { recursive: true });
  writeFileSync(join(home, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(home, name), EXAMPLES.get(name));
  return home;
}

test.for([...EXAMPLES.keys()])('%s passes', { timeout: 90_000 }, async (name, context) => {
  const home = projectWith(name);
  if (name.endsWith('.spec.ts')) {
    const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
    const use = { launchOptions: { executablePath: needProgram(context, 'chromium'), args } };
    writeFileSync(join(home, 'playwright.config.js'), `export default ${JSON.stringify({ use })};`);
  }
  const [args, passed] = RUNNERS[name];
  const { code, stdout, stderr } = await spawnProgram(process.execPath, [...args, name], {
    home,
    env: { NO_COLOR: '1' },
  }).exited;
  expect([code, stdout], stderr).toEqual([0, expect.stringMatching(passed)]);
});

test('the TypeScript ones compile', { timeout: 90_000 }, async () => {
  const home = projectWith('flags.test.ts');
  writeFileSync(join(home, 'cart.spec.ts'), EXAMPLES.get('cart.spec.ts'));
  const flags =
    '--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node flags.test.ts cart.spec.ts';
  const tsc = spawnProgram(
    process.execPath,
    [join(root, 'node_modules/typescript/bin/tsc'), ...flags.split(' ')],
    { home },
  );
  expect(await tsc.exited).toMatchObject({ code: 0, stdout: '' });
});
