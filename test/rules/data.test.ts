import { expect, test } from 'vitest';
import { ACTIONS } from '../../src/rules/actions/index.js';
import { compileRule } from '../../src/rules/compile.js';
import { RuleFiles } from '../../src/rules/files.js';
import { folderWith } from '../support/project.js';
import { httpOrigin, testProxy } from '../support/proxy.js';

const echo = () =>
  httpOrigin((request, response) => response.end(`${request.url} ${request.headers['x-a']}`));

test('rules run in their order, for the request and for the response', async () => {
  const replace = (find, text) => ({ replace: { in: 'response', find, with: text } });
  const { request, flow } = await testProxy({
    rules: [
      { name: 'one', requestHeaders: { 'X-A': '1' } },
      { match: '~hq "x-a: 1"', requestHeaders: { 'X-A': ['2', '3'] } },
      { name: 'off', enabled: false, block: true },
      { name: 'idle', match: '~u /other', block: true },
      replace('2', 'b'),
      replace('b', 'c'),
      { match: '~c 200', responseHeaders: { Date: null, 'X-B': 7 } },
    ],
  });
  const { text, headers } = await request(await echo());
  expect([text, headers.date, headers['x-b']]).toEqual(['/ c, 3', undefined, '7']);
  expect((await flow()).editedBy).toEqual(['one', 'requestHeaders', 'replace', 'responseHeaders']);
});

test('a miss of mapLocal goes on to later rules, and a later edit reaches its answer', async () => {
  const { request } = await testProxy({
    rules: [
      { mapLocal: { url: '/s/', path: folderWith({}) } },
      { mapLocal: { url: '/s/', path: folderWith({ 'a.txt': 'live' }) } },
      { replace: { in: 'response', find: 'live', with: 'test' } },
    ],
  });
  expect((await request('http://localhost/s/a.txt')).text).toBe('test');
  expect((await request('http://localhost/s/b.txt')).status).toBe(404);
});

test('a rule for responses sees where a later plugin sent the request', async () => {
  const { request } = await testProxy({
    rules: [{ match: '~u /moved', responseHeaders: { 'X-B': '1' } }],
    plugins: [{ onRequest: (flow) => void Object.assign(flow.request, { path: '/moved' }) }],
  });
  expect((await request(await echo())).headers['x-b']).toBe('1');
});

test('a folder that is served does not give away the confdir in it', async () => {
  const path = folderWith({ 'a.txt': 'a', 'conf/secret.txt': 'secret' });
  const { request } = await testProxy({
    confdir: `${path}/conf`,
    rules: [{ mapLocal: { url: '/s/', path } }],
  });
  expect((await request('http://localhost/s/a.txt')).text).toBe('a');
  expect((await request('http://localhost/s/conf/secret.txt')).status).toBe(404);
});

test.each([
  [{ blok: true }, 'blok is not a known key. Did you mean "block"?'],
  [{ filter: '~q', block: true }, 'Did you mean "match"?'],
  [{ match: '~d a' }, 'This rule does nothing'],
  [{ block: false }, 'block must be true, not false'],
  [{ block: true, requestHeaders: {} }, 'a rule has one action'],
  [{ match: '~zz', block: true }, 'match: Bad filter at column 1'],
  [{ match: '~c 404', block: true }, 'match: This filter needs a response'],
  [{ match: '~q', responseHeaders: { a: 'b' } }, 'match: This filter matches no HTTP flow with a response'],
  [{ mapLocal: { url: 'a' } }, 'mapLocal.path is missing'],
  [{ mapLocal: { url: 'a', path: '/no/such/file' } }, 'mapLocal.path: Cannot read'],
  [{ mapRemote: { url: '(', to: 'http://a/' } }, 'mapRemote.url: Invalid regular expression'],
  [{ requestHeaders: { 'a b': 'c' } }, 'requestHeaders.a b: "a b" is not a valid header name'],
  [{ requestHeaders: { a: 'b\r\nc: d' } }, 'cannot hold CR, LF or NUL'],
  [{ replace: { in: 'response', find: /a/, with: '' } }, 'replace.find must be a value that JSON can hold'],
  [[], 'A rule must be an object'],
])('%j is refused, and the rules in force stay', async (rule, words) => {
  const { rules } = await testProxy({ rules: [{ block: true }] });
  await expect(rules.add(rule)).rejects.toThrow(words);
  expect(rules.list()).toMatchObject([{ block: true }]);
});

test.each(Object.keys(ACTIONS))('a mistake in %s ends in an example that is a good rule', (name) => {
  const files = new RuleFiles({ folder: folderWith({ 'public/a': '' }), secret: [] });
  const messageFor = (rule) => {
    try {
      return compileRule(rule, files).name;
    } catch (error) {
      return error.message;
    }
  };
  const [, example] = messageFor({ [name]: 7 }).split(' A good rule: ');
  expect(messageFor(JSON.parse(example))).toBe(name);
});

test('startProxy names the rule that is bad', async () => {
  await expect(testProxy({ rules: [{ block: true }, { blok: true }] })).rejects.toThrow(
    'The option rules[1].blok',
  );
});
