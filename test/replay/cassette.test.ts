import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { ENDS, fits } from '../../src/replay/hidden.js';
import { runCli, scratchFlags, spawnCli } from '../support/cli.js';
import { assertProperty } from '../support/property.js';
import { httpOrigin, testProxy } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';
import { deadPort } from '../support/wire.js';

vi.setConfig({ testTimeout: 60_000 });

async function shop() {
  const asked = [];
  const origin = await httpOrigin(
    ({ url }, response) => {
      asked.push(url);
      const body =
        url === '/login'
          ? { token: 'tok-4f9a8b7c6d5e4f3a' }
          : { path: url.split('?')[0], count: asked.filter((each) => each === url).length };
      response
        .writeHead(200, { 'Content-Type': 'application/json', 'Content-Encoding': 'gzip' })
        .end(gzipSync(JSON.stringify(body)));
    },
    { secure: true },
  );
  const folder = scratchDir();
  const cassette = join(folder, 'api.har');
  const args = (source) => [
    ...scratchFlags(),
    '--no-web',
    'run',
    '--cassette',
    cassette,
    '--',
    process.execPath,
    '--input-type=module',
    '-e',
    `const get = async (path, init) => (await fetch('${origin}' + path, init)).json().catch(() => 'failed'); ${source}`,
  ];
  return { origin, asked, folder, cassette, args, run: (source, env) => runCli(args(source), { env }) };
}

test('the first run records, and later ones are answered offline, whatever their secrets', async () => {
  const { run, asked, cassette } = await shop();
  const program = `const { SECRET } = process.env;
    const headers = { 'Content-Type': 'application/json' };
    const { token } = await get('/login', { method: 'POST', headers, body: JSON.stringify({ user: 'ann', password: SECRET, pin: SECRET.length }) });
    console.log(await get('/z?api_key=' + SECRET), await get('/reset/' + token), await get('/n'), await get('/n'));
    console.log((await fetch('http://127.0.0.1:${await deadPort()}/')).headers.get('x-midwire-error'));`;
  const first = await run(program, { SECRET: 'hunter2-hunter2' });
  expect(first, first.stderr).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Wrote the cassette'),
  });
  const text = readFileSync(cassette, 'utf8');
  expect(text).not.toMatch(/hunter2|4f9a8b7c/);
  const paths = JSON.parse(text).log.entries.map(({ request }) => new URL(request.url).pathname);
  expect(paths).toEqual(['/', '/login', '/n', '/n', '/reset/REDACTED', '/z']);

  const second = await run(program, { SECRET: 'another' });
  expect([second.code, second.stdout], second.stderr).toEqual([
    0,
    first.stdout.replace('tok-4f9a8b7c6d5e4f3a', 'REDACTED'),
  ]);
  expect([asked.length, readFileSync(cassette, 'utf8')]).toEqual([5, text]);

  const missed = await run("await get('/z?api_key=x&more=1')");
  expect(missed.code).toBe(1);
  expect(missed.stderr).toMatch(
    /had no answer once.*\n.*nearest recorded request is GET \S+\/z\?api_key=REDACTED/,
  );
});

test.for([
  ['fails', 'process.exit(3)', undefined],
  ['is stopped, though its command exits with 0', "process.on('SIGTERM', () => process.exit(0))", 'SIGTERM'],
  ['is killed', 'setTimeout(process.exit, 1000)', 'SIGKILL'],
])('a run that %s leaves no cassette', async ([, ending, signal]) => {
  const { args, folder } = await shop();
  const cli = spawnCli(
    args(`await get('/a'); ${ending}; console.log('asked'); setInterval(() => {}, 1000);`),
    { env: { TMPDIR: scratchDir() } },
  );
  if (signal) await cli.line('asked').then(() => cli.stop(signal));
  await cli.exited;
  expect(readdirSync(folder)).toEqual([]);
});

test('it holds what the origin said, so a rule edits once in both runs', async () => {
  const { origin, cassette } = await shop();
  const rules = [
    { match: '~u /a', replace: { in: 'response', find: '/a', with: '/a!' } },
    { match: '~u /mock', reply: {} },
  ];
  for (const _ of ['records', 'answers']) {
    const proxy = await testProxy({ cassette, rules });
    expect(await (await proxy.fetch(`${origin}/a`)).json()).toEqual({ path: '/a!', count: 1 });
    await proxy.fetch(`${origin}/mock`);
    await proxy.close();
  }
  expect(readFileSync(cassette, 'utf8')).not.toContain('/mock');
});

test('offline, a missing cassette is an error', async () => {
  const cassette = join(scratchDir(), 'a.har');
  await expect(testProxy({ cassette, offline: true })).rejects.toThrow('none can be recorded offline');
  expect(existsSync(cassette)).toBe(false);
});

test('a hidden value stands for any one value, and for no more', () => {
  const value = fc.string({ unit: fc.constantFrom(...'ab=/%') });
  const property = fc.property(fc.array(fc.tuple(value, fc.boolean()), { minLength: 1 }), (pairs) => {
    const live = pairs.map(([text], at) => `p${at}=${text}`).join('&');
    const recorded = pairs.map(([text, hidden], at) => `p${at}=${hidden ? 'REDACTED' : text}`).join('&');
    expect([live, `${live}&more=1`, `x${live}`].map((each) => fits(recorded, each, ENDS.url))).toEqual([
      true,
      false,
      false,
    ]);
  });
  assertProperty(property);
});
