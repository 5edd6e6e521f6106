import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.js';
import { harEntry, harText } from '../support/har.js';
import { httpOrigin, testProxy } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';

// Without its back-reference, a simpler regex would give the same answer at once.
const SLOW = String.raw`(a+)+\1$`;
const BAIT = `${'a'.repeat(50)}!`;
const LINE = 'word '.repeat(38_000);
const NAMED = `'${SLOW}' ran out of time`;

/** Its body is its path, or for `/long` one long line. */
async function origin() {
  const seen = [];
  const url = await httpOrigin((request, response) => {
    seen.push(request.url);
    response.setHeader('Content-Type', 'text/plain');
    response.end(request.url === '/long' ? LINE : request.url);
  });
  return { url, seen };
}

test('a leading .* on a long line gives the right answer to a filter and to a rule', async () => {
  const { url } = await origin();
  const cli = await startCli(['--json', '-f', '!~b .*nosuchword', '--modify-body', '|~s|.*nosuchword|x']);
  expect((await cli.request(`${url}/long`)).text).toBe(LINE);
  expect(await cli.object({ url: `${url}/long` })).toMatchObject({ status: 200 });
});

test('a slow filter is named, holds up no flow, and lets the proxy stop', async () => {
  const { url } = await origin();
  const cli = await startCli(['-f', `~b "${SLOW}"`]);
  for (const path of [BAIT, 'b', 'aa', BAIT]) expect((await cli.request(`${url}/${path}`)).status).toBe(200);
  await cli.line('/aa');
  await cli.line(NAMED, 'stderr');
  await cli.request(`${url}/${BAIT}`);
  expect((await cli.stop('SIGTERM')).code).toBe(0);
});

test.each([
  ['a block', { rules: [{ name: 'slow', match: `~u "${SLOW}"`, block: true }] }, false],
  ['a mapping', { rules: [{ name: 'slow', mapRemote: { url: SLOW, to: 'b' } }] }, false],
  ['a plugin', { plugins: [{ name: 'slow', match: `~u "${SLOW}"`, onRequest() {} }] }, false],
  ['a replacement', { rules: [{ name: 'slow', replace: { in: 'response', find: SLOW, with: '' } }] }, true],
])('%s that cannot be decided fails its flows, and others pass meanwhile', async (_, options, asksOrigin) => {
  const { url, seen } = await origin();
  const proxy = await testProxy(options);
  const slow = Array.from({ length: 5 }, (_, n) => proxy.request(`${url}/${n}${BAIT}`));
  expect((await proxy.request(`${url}/ok`)).status).toBe(200);
  for (const { status, text } of await Promise.all(slow)) {
    expect([status, text]).toEqual([502, expect.stringContaining('"slow" could not be decided')]);
    expect(text).toContain(NAMED);
  }
  expect(seen.length).toBe(asksOrigin ? 6 : 1);
});

test('a slow regex does not fail a flow that the rest of its filter rules out', async () => {
  const { url } = await origin();
  const { request } = await testProxy({ rules: [{ match: `~u "${SLOW}" & ~m POST`, block: true }] });
  expect((await request(`${url}/${BAIT}`)).status).toBe(200);
});

test('a host pattern that cannot be decided closes its tunnel', async () => {
  const proxy = await testProxy({ ignoreHosts: [SLOW], offline: true });
  await expect(proxy.request(`https://${'a'.repeat(50)}.test/`)).rejects.toThrow();
  expect((await proxy.flow()).error.message).toContain(NAMED);
});

test('a search of a file stops at a slow regex, and says where', async () => {
  const path = join(scratchDir(), 'a.har');
  writeFileSync(path, harText(harEntry(), harEntry({ request: { url: `http://a.test/${BAIT}` } })));
  const { code, stderr } = await runCli(['flows', path, '-f', `~u "${SLOW}"`]);
  expect([code, stderr]).toEqual([1, expect.stringContaining(`stopped at flow 2. The regex ${NAMED}`)]);
});

test('the inspector answers other searches while a slow one runs, and then names it', async () => {
  const { url } = await origin();
  const cli = await startCli();
  const web = new URL(/http:\S+token=\S+/.exec(await cli.line('token='))[0]);
  const list = async (filter) => {
    const answer = await fetch(new URL(`/api/flows?${new URLSearchParams({ filter })}`, web), {
      headers: { Authorization: `Bearer ${web.searchParams.get('token')}` },
    });
    return await answer.json();
  };
  await cli.request(`${url}/${BAIT}`);
  await expect.poll(async () => (await list('~c 200')).total).toBe(1);
  expect((await list(`~u "${SLOW}"`)).progress).toBeLessThan(1);
  await expect.poll(async () => (await list('~b aaa')).total).toBe(1);
  await expect.poll(async () => (await list(`~u "${SLOW}"`)).error, { timeout: 20_000 }).toContain(NAMED);
});
