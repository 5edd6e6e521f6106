import { writeFileSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { asCurl } from '../../src/export/snippets/curl.js';
import { asFetch } from '../../src/export/snippets/fetch.js';
import { spawnProgram } from '../support/cli.js';
import { makeFlow, openBody } from '../support/flows.js';
import { needProgram } from '../support/programs.js';
import { samples } from '../support/property.js';
import { scratchDir } from '../support/scratch.js';
import { listen, rawOrigin } from '../support/wire.js';

const TRICKY = [
  "'",
  '"',
  '$(echo x)',
  '`echo x`',
  '\\',
  '%s',
  '!',
  '@',
  '-',
  '[1-2]',
  '{a,b}',
  'é',
  '\u2028',
  ';',
];
const textOf = (pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((all) => all.join(''));
const bodies = fc.oneof(textOf([...TRICKY, '\n', '\r', '\0', '\x1b', '7']), textOf(TRICKY), fc.uint8Array());
const CASES = [
  ...samples(fc.record({ value: textOf(TRICKY), body: bodies }), 25),
  { value: '', body: '@file' },
  { value: 'a\tb', body: '-n\n\n' },
  { value: 'gzip', body: gzipSync('packed') },
  { value: 'large', body: 'x'.repeat(200_000) },
];

function run(program, name, script) {
  const file = join(scratchDir(), name);
  expect(script).not.toMatch(/[^\P{Cc}\n]|\u2028/u);
  writeFileSync(file, script);
  return spawnProgram(program, [file]).exited;
}

async function expectSameRequests(write, program, name) {
  const seen = [];
  const server = http.createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString('hex');
    const value = Buffer.from(request.headers['x-value'], 'latin1').toString();
    seen[request.url.slice(1)] = {
      method: request.method,
      type: request.headers['content-type'],
      value,
      body,
    };
    response.end();
  });
  const url = `http://127.0.0.1:${await listen(server)}`;
  const flows = CASES.map(({ value, body }, index) =>
    makeFlow({ method: 'PUT', url: `${url}/${index}`, headers: { 'X-Value': value }, body }),
  );
  const { code } = await run(program, name, flows.map(write).join('\n'));
  expect(code).toBe(0);
  expect(seen).toEqual(
    CASES.map(({ value, body }) => ({ method: 'PUT', value, body: Buffer.from(body).toString('hex') })),
  );
}

describe('asCurl', () => {
  it('speaks HTTP/2 without TLS only where the origin did', () => {
    const flow = makeFlow({ url: 'http://a.test/', httpVersion: '2.0', response: {} });
    expect(asCurl(flow)).not.toContain('--http2');
    flow.response.received.protocol = 'HTTP/2';
    expect(asCurl(flow)).toContain('--http2-prior-knowledge');
  });

  it.for(['sh', 'bash'])('sends any header and body unchanged under %s', async (shell, context) => {
    needProgram(context, 'curl');
    await expectSameRequests(asCurl, needProgram(context, shell), 'run.sh');
  });

  it.for([
    ['GET', '/a/../b//[1-2]?q={x,y}&$(z)'],
    ['HEAD', '/é?'],
    ['DELETE', '/a#b'],
  ])('sends the head of %s %s and adds nothing', async ([method, path], context) => {
    needProgram(context, 'curl');
    const origin = await rawOrigin();
    const headers = [
      ['Host', 'other.test'],
      ['X-A', '1'],
      ['X-A', '\x1b2'],
      ['X-Empty', ''],
    ];
    const script = asCurl(makeFlow({ method, url: origin.url + path, headers }));
    const running = run(needProgram(context, 'sh'), 'run.sh', script);
    const wire = await origin.accept();
    expect(Buffer.from(await wire.head(), 'latin1').toString()).toBe(
      `${method} ${path} HTTP/1.1\r\nHost: other.test\r\nX-A: 1\r\nX-A: \x1b2\r\nX-Empty:\r\n\r\n`,
    );
    await wire.write(`HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n${method === 'HEAD' ? '' : 'ok'}`);
    expect((await running).code).toBe(0);
  });
});

describe('asFetch', () => {
  it.for(['run.mjs', 'run.cjs'])('sends any header and body unchanged as %s', (name) =>
    expectSameRequests(asFetch, process.execPath, name),
  );

  it('says what fetch will change', () => {
    const text = asFetch(makeFlow({ url: 'http://a.test/x/../y', headers: { Host: 'b.test' } }));
    expect(text).toMatch(/^\/\/ .*normalises its path\.\n\/\/ .*Host header\.\nfetch/);
  });
});

it.for([
  [{ url: 'tcp://a.test:22' }, 'raw tunnel'],
  [{ url: 'http://a.test/$(x)\u2028`y`\n;', method: 'POST', body: openBody('a') }, 'not recorded in full'],
  [{ headers: { '@file': 'x' } }, 'headers is not valid'],
])('gives one inert comment for what cannot be sent: %#', ([options, reason]) => {
  for (const write of [asCurl, asFetch]) {
    expect(write(makeFlow(options))).toMatch(/^(#|\/\/) [\w ./:,]+$/);
    expect(write(makeFlow(options))).toContain(reason);
  }
});
