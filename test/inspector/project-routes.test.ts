import { chmodSync, lstatSync, readdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ProjectFile } from '../../src/service/project/project-file.js';
import { folderWith, startProject, writeIn } from '../support/project.js';
import { httpOrigin } from '../support/proxy.js';

const FILE = `{
  // Ours.
  "rules": [
    { "name": "a", "match": "~u /a", "block": true } // for the demo
  ]
}
`;
const names = async (cli) => (await cli.api('GET', 'rules')).body.map(({ name }) => name);

test('a rule is added, edited, moved and deleted, in the file too, whose comments stay', async () => {
  const cli = await startProject({ 'midwire.jsonc': FILE });
  const origin = await httpOrigin((request, response) => response.end(request.headers['x-a']));
  const { id } = (await cli.api('POST', 'rules', { name: 'b', match: '~u /b', block: true })).body;
  expect((await cli.request(`${origin}/b`)).status).toBe(403);
  expect(cli.read()).toContain('}, // for the demo\n    { "name": "b", "match": "~u /b", "block": true }\n');

  const edited = await cli.api('PATCH', `rules/${id}`, {
    match: null,
    requestHeaders: { 'X-A': '1' },
    position: 0,
  });
  expect(edited.body).toEqual({
    ...{ id, name: 'b', requestHeaders: { 'X-A': '1' } },
    ...{ enabled: true, source: 'file', hits: 1, flows: [1] },
  });
  expect([(await cli.request(origin)).text, await names(cli)]).toEqual(['1', ['b', 'a']]);
  await cli.api('PATCH', `rules/${id}`, { ...edited.body, enabled: false });
  expect((await cli.request(origin)).text).toBe('');

  await cli.api('DELETE', `rules/${id}`);
  expect(cli.read()).toBe(FILE);
  expect((await cli.api('DELETE', `rules/${id}`)).status).toBe(404);
  expect(readdirSync(cli.folder)).toEqual(['midwire.jsonc']);
});

test('a change by a route loses neither an edit just saved nor another change', async () => {
  const cli = await startProject({ 'midwire.jsonc': FILE });
  const [{ id }] = (await cli.api('GET', 'rules')).body;
  writeIn(
    cli.folder,
    'midwire.jsonc',
    FILE.replace('[\n', '[\n    { "name": "typed", "match": "~u /t", "block": true },\n'),
  );
  const add = (name) => cli.api('POST', 'rules', { name, block: true });
  await Promise.all([cli.api('PATCH', `rules/${id}`, { name: 'renamed' }), add('x'), add('y')]);
  expect((await names(cli)).sort()).toEqual(['renamed', 'typed', 'x', 'y']);
  expect(cli.read().match(/"name"/g)).toHaveLength(4);
});

test('a file is not written over an edit that came after it was read', () => {
  const folder = folderWith({ 'm.jsonc': '{}' });
  const file = new ProjectFile(join(folder, 'm.jsonc'));
  file.read();
  writeIn(folder, 'm.jsonc', '{ "offline": true }');
  expect([file.write('{ }'), file.read(), readdirSync(folder)]).toEqual([
    false,
    '{ "offline": true }',
    ['m.jsonc'],
  ]);
});

test('a rule keeps its id and hits through edits in an editor', async () => {
  const cli = await startProject({ 'midwire.jsonc': FILE });
  await cli.request('http://localhost/a');
  await cli.save({ rules: [{ requestHeaders: { a: '1' } }, { name: 'a', match: '~u /z', block: true }] });
  expect((await cli.api('GET', 'rules')).body).toMatchObject([
    { id: 2, hits: 0 },
    { id: 1, hits: 1 },
  ]);
});

test('a file behind a link is written through it, and keeps its mode', async () => {
  const folder = folderWith({ 'shared.jsonc': '{}' });
  chmodSync(join(folder, 'shared.jsonc'), 0o640);
  symlinkSync('shared.jsonc', join(folder, 'link.jsonc'));
  const cli = await startProject({}, ['-c', 'link.jsonc'], folder);
  await cli.api('PATCH', 'settings', { offline: true });
  expect(JSON.parse(cli.read('shared.jsonc'))).toEqual({ offline: true });
  expect(lstatSync(join(folder, 'link.jsonc')).isSymbolicLink()).toBe(true);
  expect(statSync(join(folder, 'shared.jsonc')).mode & 0o777).toBe(0o640);
});

test("the flags' rules come first, and can be switched or deleted without touching the file", async () => {
  const flags = ['--map-local', '|/f|a.txt', '--block', '~u /b', '--modify-headers', '|~s|X-A|1'];
  const cli = await startProject({ 'midwire.jsonc': FILE, 'a.txt': 'A' }, flags);
  const listed = (await cli.api('GET', 'rules')).body;
  expect(listed).toMatchObject([
    { source: 'flag', name: 'modify-headers', match: '~s', responseHeaders: { 'X-A': '1' } },
    { source: 'flag', mapLocal: { url: '/f', path: 'a.txt' } },
    { source: 'flag', flag: '--block ~u /b', block: true },
    { source: 'file', name: 'a' },
  ]);
  await cli.api('PATCH', `rules/${listed[0].id}`, { enabled: false });
  await cli.api('DELETE', `rules/${listed[2].id}`);
  expect((await cli.api('PATCH', `rules/${listed[1].id}`, { match: '~q' })).status).toBe(409);
  expect(cli.read()).toBe(FILE);
  await cli.save({});
  expect((await cli.request('http://localhost/f')).headers['x-a']).toBeUndefined();
  expect(await names(cli)).toEqual(['modify-headers', 'map-local']);
});

test("settings are written back without the flags' values, and null takes one out", async () => {
  const cli = await startProject({ 'midwire.jsonc': '{}' }, [
    '--ignore-hosts',
    'flag.test',
    '--throttle',
    '4g',
  ]);
  const { body } = await cli.api('GET', 'settings');
  await cli.api('PATCH', 'settings', { ...body, ignoreHosts: [...body.ignoreHosts, 'new.test'] });
  expect(JSON.parse(cli.read())).toEqual({ ignoreHosts: ['new.test'] });
  const changed = await cli.api('PATCH', 'settings', {
    ignoreHosts: null,
    throttle: '3g',
    autoPassthrough: true,
  });
  expect(changed.body).toMatchObject({
    ignoreHosts: [],
    throttle: '3g',
    autoPassthrough: true,
    offline: false,
  });
  expect(JSON.parse(cli.read())).toEqual({ throttle: '3g', autoPassthrough: true });
});

test('the breakpoint is one setting, whichever way it is changed', async () => {
  const cli = await startProject({ 'midwire.jsonc': '{}' });
  await cli.save({ intercept: '~u /a' });
  expect((await cli.api('GET', 'breakpoint')).body).toMatchObject({ filter: '~u /a', messages: true });
  const answer = cli.request(
    await httpOrigin((_, response) => response.end('live')).then((url) => `${url}/a`),
  );
  await expect.poll(async () => (await cli.api('GET', 'paused')).body).toHaveLength(1);
  await cli.api('PUT', 'breakpoint', {});
  expect([(await answer).text, JSON.parse(cli.read())]).toEqual(['live', {}]);
});

test('what a route may not change is refused at its field, and changes nothing', async () => {
  const cli = await startProject({ 'midwire.jsonc': '{}', 'p.ts': 'export default {};' });
  for (const [patch, field, words] of [
    [{ plugins: ['p.ts'] }, 'plugins', 'only in the project file'],
    [{ mapLocal: ['|a|p.ts'] }, 'mapLocal', 'only in the project file'],
    [{ rules: [] }, 'rules', '/api/rules'],
    [{ port: 1 }, 'port', 'needs a restart'],
    [{ ofline: true }, 'ofline', 'Did you mean "offline"?'],
    [{ ignoreHosts: ['a', '('] }, 'ignoreHosts[1]', 'Invalid regular expression'],
    [{ throttle: 'slow' }, 'throttle', 'A good one'],
  ]) {
    const answer = await cli.api('PATCH', 'settings', { autoPassthrough: true, ...patch });
    expect(answer).toMatchObject({ status: 400, body: { field, error: expect.stringContaining(words) } });
  }
  expect((await cli.api('POST', 'rules', { match: '~d a & ~zz', block: true })).body).toMatchObject({
    field: 'match',
    column: 8,
  });
  expect(cli.read()).toBe('{}');
});

test('a rule from a route names only files under the project, and none in the confdir', async () => {
  const outside = folderWith({ 'secret.txt': 'secret' });
  const cli = await startProject({ 'a.txt': 'A', 'conf/x.txt': 'secret' }, [
    '--confdir',
    'conf',
    '--ca-dir',
    'ca',
  ]);
  symlinkSync(outside, join(cli.folder, 'link'));
  const add = (path, url = '/s/') => cli.api('POST', 'rules', { mapLocal: { url, path } });
  for (const path of [outside, '..', '../nothing', 'link', 'link/secret.txt', '~/', 'conf', 'ca/ca.key'])
    expect((await add(path)).body.error).toContain('can name only files under');

  await add('.');
  await add('a.txt', '/one');
  const get = async (path) => (await cli.request(`http://localhost${path}`)).status;
  expect([await get('/s/a.txt'), await get('/one')]).toEqual([200, 200]);
  rmSync(join(cli.folder, 'a.txt'));
  symlinkSync(join(outside, 'secret.txt'), join(cli.folder, 'a.txt'));
  for (const path of ['/one', '/s/a.txt', '/s/ca/ca.key', '/s/conf/x.txt', '/s/link/secret.txt'])
    expect(await get(path)).toBe(404);
});

test("a route can switch a file's rule that names a file elsewhere, but not point it at another", async () => {
  const outside = folderWith({ 'a.txt': 'A', 'b.txt': 'B' });
  const mapLocal = { url: '/a', path: join(outside, 'a.txt') };
  const cli = await startProject({ 'midwire.jsonc': { rules: [{ mapLocal, enabled: false }] } });
  await cli.api('PATCH', 'rules/1', { enabled: true });
  expect((await cli.request('http://localhost/a')).text).toBe('A');
  expect((await cli.api('PATCH', 'rules/1', { mapLocal: { url: '/a', path: outside } })).status).toBe(400);
});

test('without a file, changes stay in memory until they are saved', async () => {
  const cli = await startProject();
  await cli.api('POST', 'rules', { block: true });
  await cli.api('PATCH', 'settings', { offline: true });
  expect([(await cli.api('GET', 'project')).body.unsaved, readdirSync(cli.folder)]).toEqual([true, []]);
  expect((await cli.api('POST', 'project')).body).toMatchObject({
    file: join(cli.folder, 'midwire.jsonc'),
    unsaved: false,
  });
  expect(cli.read()).toMatch(
    /"\$schema": .*schema.json",\n {2}"rules": \[\n {4}\{ "block": true \}\n {2}\],\n {2}"offline": true\n/,
  );
  expect((await cli.api('GET', 'rules')).body).toMatchObject([{ id: 1, source: 'file' }]);
  await cli.save({});
  expect((await cli.api('GET', 'rules')).body).toEqual([]);
});
