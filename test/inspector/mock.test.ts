import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import * as api from '../../src/index.js';
import { mockPlugin } from '../../src/inspector/server/mock.js';
import { PluginFile } from '../../src/plugins/loading/loader.js';
import { makeFlow } from '../support/flows.js';
import { httpOrigin, testProxy } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';

// biome-ignore lint/suspicious/noTemplateCurlyInString: it must stay text in the plugin
const TRICKY = "`${process.exit(1)}` \\ ' */ \r\n\t\u2028\u202e é";

test.each([
  ['JSON', 'application/json', JSON.stringify({ a: [1, TRICKY] }), 'json: {'],
  ['JSON with a long number', 'application/json', '{"id":12345678901234567890}', 'body: `'],
  ['JSON with __proto__', 'application/json', '{"__proto__":{"a":1}}', 'body: `'],
  ['text', 'text/plain; charset=utf-8', TRICKY, 'body: `'],
  ['text with no type', undefined, 'plain', 'Buffer.from(`'],
  ['Latin-1', 'text/plain; charset=latin1', Buffer.of(0xe9), 'base64'],
  ['an image', 'image/png', Buffer.alloc(300, 0x89), 'base64'],
])('a mock of %s loads, and answers that request exactly', async (_, type, body, form) => {
  const origin = await httpOrigin((_, response) => response.end('live'));
  const url = `${origin}/a*/b?q='\`\\`;
  const cookies = ["a='1\\", 'b=2'];
  const headers = [['Content-Encoding', 'gzip'], ...cookies.map((cookie) => ['Set-Cookie', cookie])];
  if (type) headers.push(['Content-Type', type]);
  const { filename, text } = mockPlugin(
    makeFlow({ url, response: { status: 201, headers, body: gzipSync(body) } }),
  );
  expect(filename).toBe('mock-localhost-a-b.ts');
  expect(text).toContain(form);
  const file = join(scratchDir(), filename);
  writeFileSync(file, text);

  const proxy = await testProxy({ plugins: [await new PluginFile(file, api).load()] });
  const answer = await proxy.request(url);
  expect(answer).toMatchObject({ status: 201, bytes: Buffer.from(body), headers: { 'set-cookie': cookies } });
  expect(answer.headers['content-type']).toBe(type);
  expect((await proxy.request(url, { method: 'POST' })).text).toBe('live');
});

test('a flow with no response cannot be mocked', () => {
  expect(() => mockPlugin(makeFlow())).toThrow('no response');
});
