// Real programs under `midwire run`. `npm run clients` adds those that are slow or need a download.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { RUNTIMES } from '../../src/launch/run/runtimes.js';
import { runCli, scratchFlags } from '../support/cli.js';
import { needProgram } from '../support/programs.js';
import { httpOrigin, originCaFile, originCert } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';

vi.setConfig({ testTimeout: 120_000 });

const installed = process.env.MIDWIRE_CLIENTS;
const inFull = test.runIf(installed);
const { resolve } = createRequire(import.meta.url);
const hello = (_, response) => response.end('hello');

/** Gives what the command printed, and the paths of its flows. */
async function run(command, { files = {}, env = {}, flags = scratchFlags() } = {}) {
  const home = scratchDir();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(home, name), text);
  const { code, stdout, stderr } = await runCli([...flags, '--no-web', '--json', 'run', ...command], {
    home,
    env,
  });
  const flows = stderr
    .split('\n')
    .filter((line) => line.startsWith('{"type":"flow"'))
    .map((line) => JSON.parse(line));
  return { code, stdout, stderr, flows, paths: flows.map(({ url }) => new URL(url).pathname) };
}

/** The command, given an HTTPS address as its last argument, must print the answer and be captured. */
async function captures(command, { host = 'localhost', ...options } = {}) {
  const origin = (await httpOrigin(hello, { secure: true })).replace('localhost', host);
  const flags = [...scratchFlags(), ...(host === 'localhost' ? [] : ['-k'])];
  const { stdout, stderr, paths } = await run([...command, `${origin}/a`], { flags, ...options });
  expect({ stdout: stdout.trim(), paths }, stderr).toEqual({ stdout: 'hello', paths: ['/a'] });
}

test('docs/run.md has the table of the code', () => {
  const page = readFileSync(new URL('../../docs/run.md', import.meta.url), 'utf8');
  const setting = {
    env: {},
    platform: 'win32',
    home: '',
    url: 'http://a:1',
    folder: 'f',
    read: () => '',
    write: () => 'f',
  };
  for (const { name, variables } of RUNTIMES) {
    const row = page.split('\n').find((line) => line.startsWith(`| ${name} |`));
    const names = Object.keys(variables({ ...setting, trust: { bundle: '', extra: '', certificates: [] } }));
    for (const each of names.filter((variable) => !/^MIDWIRE|_\d+$/.test(variable)))
      expect(row, name).toContain(each);
  }
});

test('wget, which keeps the wgetrc of the user', async (context) => {
  const files = {
    '.wgetrc': 'quiet = on\noutput_document = -\nno_proxy = localhost\nhttps_proxy = http://127.0.0.1:1',
  };
  await captures([needProgram(context, 'wget')], { files });
});

test('git, whatever proxy its configuration names', async (context) => {
  const origin = await httpOrigin(
    (request, response) => response.end(`${'0'.repeat(40)}\t${request.headers.own}\n`),
    { secure: true },
  );
  const env = {
    GIT_CONFIG_COUNT: '1',
    GIT_CONFIG_KEY_0: 'http.extraHeader',
    GIT_CONFIG_VALUE_0: 'Own: refs/kept',
  };
  const files = { '.gitconfig': '[http]\nproxy = http://127.0.0.1:1' };
  const { stdout, paths } = await run([needProgram(context, 'git'), 'ls-remote', `${origin}/a`], {
    env,
    files,
  });
  expect([stdout, paths[0]]).toEqual([expect.stringContaining('refs/kept'), '/a/info/refs']);
});

test('npm, despite a noproxy in the .npmrc', async (context) => {
  const origin = await httpOrigin((_, response) => response.end('{}'), { secure: true });
  const files = { '.npmrc': 'noproxy=localhost\nupdate-notifier=false', 'package.json': '{}' };
  expect((await run([needProgram(context, 'npm'), 'ping', '--registry', origin], { files })).paths).toEqual([
    '/-/ping',
  ]);
});

test('a CA in REQUESTS_CA_BUNDLE is trusted by midwire too', async (context) => {
  const options = { env: { REQUESTS_CA_BUNDLE: originCaFile() }, flags: scratchFlags().slice(0, -2) };
  await captures([needProgram(context, 'curl'), '-s'], options);
});

test('PHP with curl', async (context) => {
  await captures([needProgram(context, 'php'), '-r', 'curl_exec(curl_init($argv[1]));']);
});

test("Java's two APIs, with the user's own options", async (context) => {
  const source = `import java.net.*; import java.net.http.*;
    class Get { public static void main(String[] urls) throws Exception {
      System.out.println(new String(new URL(urls[0] + "/old").openStream().readAllBytes()));
      var request = HttpRequest.newBuilder(URI.create(urls[0] + "/new")).build();
      System.out.println(HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString()).body());
      System.out.println(System.getProperty("own"));
    } }`;
  const origin = await httpOrigin(hello, { secure: true });
  const options = { files: { 'Get.java': source }, env: { JAVA_TOOL_OPTIONS: '-Down=kept' } };
  const { stdout, stderr, paths } = await run([needProgram(context, 'java'), 'Get.java', origin], options);
  expect([stdout, paths], stderr).toEqual(['hello\nhello\nkept\n', ['/old', '/new']]);
});

test('a command that made no request is told the likely reason', async (context) => {
  const origin = await httpOrigin(hello);
  const { stdout, stderr } = await run([
    needProgram(context, 'php'),
    '-r',
    `echo file_get_contents('${origin}');`,
  ]);
  expect([stdout, stderr]).toEqual([
    'hello',
    expect.stringMatching(/Nothing was captured.*file_get_contents/),
  ]);
});

inFull.for([
  ['urllib', 'from urllib.request import urlopen; print(urlopen(url).read().decode())'],
  ['requests', 'import requests; print(requests.get(url).text)'],
  ['httpx', 'import httpx; print(httpx.get(url).text)'],
  [
    'aiohttp with trust_env',
    'import aiohttp, asyncio\nasync def get():\n  async with aiohttp.ClientSession(trust_env=True) as s: print(await (await s.get(url)).text())\nasyncio.run(get())',
  ],
])('Python: %s', ([, source]) =>
  captures(['/usr/bin/python3', '-c', `import sys; url = sys.argv[1]\n${source}`]),
);

inFull('Python: grpcio', async () => {
  const server = new Server();
  const same = (bytes) => bytes;
  server.register('/a.B/C', ({ request }, done) => done(null, request), same, same, 'unary');
  const pair = { private_key: Buffer.from(originCert.key), cert_chain: Buffer.from(originCert.cert) };
  const port = await new Promise((bound) =>
    server.bindAsync('127.0.0.1:0', ServerCredentials.createSsl(null, [pair]), (_, at) => bound(at)),
  );
  onTestFinished(() => server.forceShutdown());
  const source = `import grpc; print(grpc.secure_channel('localhost:${port}', grpc.ssl_channel_credentials()).unary_unary('/a.B/C')(b'hello'))`;
  expect(await run(['/usr/bin/python3', '-c', source])).toMatchObject({
    stdout: "b'hello'\n",
    paths: ['/a.B/C'],
  });
});

inFull('PHP streams, with the context of the docs', () => {
  const context =
    "stream_context_set_default(['http' => ['proxy' => 'tcp://' . substr(getenv('https_proxy'), 7)]]);";
  return captures(['php', '-r', `${context} echo file_get_contents($argv[1]);`]);
});

inFull('Ruby, to 0.0.0.0', () =>
  captures(['ruby', '-rnet/http', '-e', 'puts Net::HTTP.get(URI(ARGV[0]))'], { host: '0.0.0.0' }),
);

inFull('Go, to 0.0.0.0', () => {
  const source =
    'package main\nimport ("io"; "net/http"; "os")\nfunc main() { r, _ := http.Get(os.Args[1]); io.Copy(os.Stdout, r.Body) }';
  return captures(['go', 'run', 'get.go'], { host: '0.0.0.0', files: { 'get.go': source } });
});

inFull.for([
  ['Deno', 'deno/deno', ['run', '--allow-net']],
  ['Bun', 'bun/bin/bun', []],
])('%s', ([, program, args]) => {
  const files = {
    'get.js': 'console.log(await (await fetch((globalThis.Deno?.args ?? process.argv).at(-1))).text())',
  };
  return captures([join(installed, program), ...args, 'get.js'], {
    files,
    env: { DENO_NO_UPDATE_CHECK: '1' },
  });
});

inFull("Playwright's browser, with the options of the docs", async (context) => {
  const source = `const proxy = { server: process.env.https_proxy, bypass: '<-loopback>,*.com,*.net,*.org' };
    const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
    require('${resolve('playwright-core')}').chromium.launch({ executablePath: '${needProgram(context, 'chromium')}', proxy, args })
      .then(async (browser) => {
        const page = await browser.newPage({ ignoreHTTPSErrors: true });
        console.log(await (await page.goto(process.argv[1])).text());
        await browser.close();
      });`;
  const { stdout, paths } = await run([
    process.execPath,
    '-e',
    source,
    `${await httpOrigin(hello, { secure: true })}/a`,
  ]);
  expect([stdout, paths]).toEqual(['hello\n', expect.arrayContaining(['/a'])]);
});

const undici = (path) => ({
  // First, since Node's own fetch puts its dispatcher in undici's place.
  retry: `const u = require('${path}'); const { origin, pathname } = new URL(url);
    return (await u.getGlobalDispatcher().compose(u.interceptors.retry()).request({ origin, path: pathname, method: 'GET' })).body.text()`,
  request: `(await require('${path}').request(url)).body.text()`,
  'own-agent': `(await require('${path}').request(url, { dispatcher: new (require('${path}').Agent)() })).body.text()`,
  'global-fetch': `require('${path}'), (await fetch(url)).text()`,
});
const named = (prefix, clients) => Object.entries(clients).map(([name, code]) => [`${prefix}${name}`, code]);
const NODE_CLIENTS = named('', {
  fetch: '(await fetch(url)).text()',
  get: 'read(library.get(url))',
  'own-ca':
    "read(library.get(url, { agent: new library.Agent({ ca: require('tls').rootCertificates[0] }) }))",
  queued:
    'const agent = new library.Agent({ maxSockets: 1 }); return (await Promise.all([1, 2].map(() => read(library.get(url, { agent })))))[1]',
  lookup: `const lookup = (_, { all }, done) => done(null, all ? [{ address: '127.0.0.1', family: 4 }] : '127.0.0.1', 4);
    return read(library.get(url.replace('localhost', 'app.localhost'), { agent: new library.Agent({ lookup }) }))`,
  'early-write':
    "const sent = library.request(url, { method: 'POST' }); sent.flushHeaders(); sent.write('x'); return read(sent.end())",
  ws: `(await once(new (require('${resolve('ws')}'))(url), 'unexpected-response'))[1].destroy() && 'hello'`,
  worker: `(await once(new (require('worker_threads').Worker)('fetch("' + url + '").then((r) => r.text()).then((t) => require("worker_threads").parentPort.postMessage(t))', { eval: true }), 'message'))[0]`,
});
const NODES = installed
  ? [20, 22, 24, 26].map((major) => [major, join(installed, `node${major}/bin/node`)])
  : [[Number.parseInt(process.versions.node, 10), process.execPath]];

/** Each client is an expression, or statements that return, and gives the text at `url`. */
function scriptOf(clients, origins) {
  const bodies = clients.map(
    ([name, code]) =>
      `'${name}': async (url, library) => { ${code.includes('return ') ? code : `return ${code}`} }`,
  );
  return `const { once } = require('events');
    const read = async (sent) => (await (await once(sent, 'response'))[0].toArray()).join('');
    (async () => { for (const [name, get] of Object.entries({ ${bodies} })) for (const origin of ${JSON.stringify(origins)}) {
      const text = await get(origin + '/' + name, require(origin.split(':')[0])).catch(String);
      if (text !== 'hello') console.log(name, origin, text);
    } })();`;
}

const elastic = `new (require('${installed}/@elastic/elasticsearch').Client)({ node: new URL(url).origin })`;
const LIBRARIES = named('', {
  axios: `(await require('${installed}/axios/dist/node/axios.cjs').get(url)).data`,
  elastic: `${elastic}.transport.request({ method: 'GET', path: '/elastic' })`,
});
/** Each group has a process of its own, since the first undici to load sets the global dispatcher. */
const GROUPS = NODES.flatMap(([major, node]) =>
  Object.entries({
    'its own clients': NODE_CLIENTS,
    'undici 6': named('', undici(resolve('undici6'))),
    'undici 7': named('', undici(resolve('undici'))),
    ...(installed && major >= 22 && { 'undici 8': named('', undici(join(installed, 'undici8'))) }),
    ...(installed && { libraries: LIBRARIES }),
  }).map(([group, clients]) => [major, group, node, clients]),
);

test.for(GROUPS)(
  "Node %i, %s: each is captured, and gets the origin's answer",
  async ([, , node, clients]) => {
    const answer = (_, response) => response.setHeader('X-Elastic-Product', 'Elasticsearch').end('hello');
    const origins = [await httpOrigin(answer), await httpOrigin(answer, { secure: true })];
    // axios does not undo the escapes in a proxy's address.
    const flags = [...scratchFlags(), '--proxyauth', clients === LIBRARIES ? 'me:pw' : 'me:p@%'];
    const { code, stdout, stderr, flows } = await run([node, '-e', scriptOf(clients, origins)], { flags });
    expect([code, stdout], stderr).toEqual([0, '']);
    const seen = new Set(flows.map(({ url }) => url.replace(/\/\/.*\//, '')));
    expect(seen).toEqual(new Set(clients.flatMap(([name]) => [`http:${name}`, `https:${name}`])));
  },
);

test.for(NODES)('Node %i: HTTP/2, timeouts and other sockets', async ([, node]) => {
  const [plain, secure] = [await httpOrigin(hello), await httpOrigin(hello, { secure: true })];
  const silent = await httpOrigin(() => {}, { secure: true });
  const source = `const { once } = require('events');
    (async () => {
      for (const origin of ['${plain}', '${secure}']) {
        const session = require('http2').connect(origin);
        console.log(String(await session.request({ ':path': '/mocked' }).toArray()));
        session.close();
      }
      const https = require('https');
      const slow = https.get('${silent}/slow', { agent: new https.Agent({ timeout: 50 }) }).on('error', () => {});
      await once(slow, 'timeout');
      slow.destroy();
      const [error] = await once(require('net').connect(1, '127.0.0.1'), 'error');
      console.log(error.code);
    })();`;
  const files = { 'rules.jsonc': '{ "rules": [{ "match": "~u /mocked", "reply": { "body": "mock" } }] }' };
  const flags = [...scratchFlags(), '-c', 'rules.jsonc'];
  const { stdout, stderr } = await run([node, '-e', source], { files, flags });
  expect(stdout.trim().split('\n'), stderr).toEqual(['mock', 'mock', 'ECONNREFUSED']);
});

// nock 15 does not run on Node 20.
inFull.for(NODES.slice(1))(
  'Node %i: nock answers its mocks, and what it lets through is captured',
  async ([, node]) => {
    const origins = [await httpOrigin(hello), await httpOrigin(hello, { secure: true })];
    const mock = `require('${installed}/nock').default(new URL(url).origin, { allowUnmocked: true }).get(/nock/).reply(200, 'nock')`;
    const clients = named('', {
      'nock-fetch': `${mock}; return (await (await fetch(url)).text()).replace('nock', 'hello')`,
      'nock-get': `${mock}; return (await read(library.get(url))).replace('nock', 'hello')`,
      fetch: '(await fetch(url)).text()',
      get: 'read(library.get(url))',
    });
    const { stdout, stderr, paths } = await run([node, '-e', scriptOf(clients, origins)]);
    expect([stdout, paths], stderr).toEqual(['', ['/fetch', '/fetch', '/get', '/get']]);
  },
);

test('Node is captured under a tool that traces its sockets', async () => {
  const trace =
    'const { connect } = net.Socket.prototype; net.Socket.prototype.connect = function (...args) { return connect.apply(this, args); };';
  await captures([
    process.execPath,
    '-e',
    `${trace} fetch(process.argv[1]).then((r) => r.text()).then(console.log)`,
  ]);
});
