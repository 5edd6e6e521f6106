// Search, export and server replay on a large capture, beside "the loop": a bare script that gunzips the same
// bodies and looks for one word. `node bench/scale.js 300000` takes another number of flows.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { gunzipSync, gzipSync } from 'node:zlib';
import { writeSampleCapture } from './sample-flows.js';
import { BIN, median, scratchDir } from './support.js';

const COUNT = Number(process.argv[2] ?? 30_000);
const RUNS = COUNT > 100_000 ? 1 : 3;
const folder = scratchDir();
const file = join(folder, 'large.midwire');
// The peak that the system reports to a child includes what its parent had.
const REPORT = `data:text/javascript,import{readFileSync as read}from"node:fs";process.on("exit",()=>console.error(
  "usage",JSON.stringify({...process.cpuUsage(),kb:parseInt(read("/proc/self/status","utf8").split("VmHWM:")[1])})))`;

/** 12 KB of JSON. Every 10,000th has the word. */
function bodyOf(id) {
  const items = Array.from({ length: 72 }, (_, at) => ({
    id: id * 100 + at,
    name: `Item ${(id * 7919 + at * 104_729) % 99_991}`,
    currency: 'EUR',
    price: ((id + at * 37) % 9000) / 100,
    image: `https://cdn.shop.test/items/${id}/${at}.jpg`,
    tags: ['new', 'sale'],
    text: 'Soft and light, for any day.',
  }));
  return gzipSync(JSON.stringify({ items, note: id % 10_000 === 0 ? 'needle' : '' }));
}

function loop(bodies) {
  const before = process.cpuUsage();
  let found = 0;
  for (let at = 0; at < COUNT; at++)
    found += Number(
      gunzipSync(bodies[at % bodies.length])
        .toString()
        .includes('needle'),
    );
  const { user, system } = process.cpuUsage(before);
  if (found === 0) throw new Error('The loop found nothing.');
  return (user + system) / 1e6;
}

/** `watch` gets the child and its first line. */
async function run(args, watch = () => {}) {
  const started = performance.now();
  const child = spawn(process.execPath, [
    '--import',
    REPORT,
    BIN,
    '--confdir',
    folder,
    '--no-config',
    ...args,
  ]);
  const [stderr, closed] = [child.stderr.toArray(), once(child, 'close')];
  const lines = createInterface({ input: child.stdout });
  const [line] = await once(lines, 'line');
  const firstMs = performance.now() - started;
  lines.close();
  child.stdout.resume();
  await watch(child, line);
  const [code] = await closed;
  if (code !== 0) throw new Error(`midwire ${args.join(' ')} exited with ${code}`);
  const { user, system, kb } = JSON.parse(/usage (.*)/.exec((await stderr).join(''))[1]);
  return { cpu: (user + system) / 1e6, mb: (kb * 1024) / 1e6, firstMs };
}

async function repeatedScript() {
  const script = Buffer.from(
    Array.from({ length: 40_000 }, (_, n) => `var v${n}=${n % 97};`)
      .join('')
      .slice(0, 500_000),
  );
  const origin = createServer((_, response) => response.end(script));
  await once(origin.listen(0, '127.0.0.1'), 'listening');
  const path = join(folder, 'script.midwire');
  await run(['-p', '0', '--no-web', '-q', '--json', '-w', path], async (child, line) => {
    const target = {
      port: new URL(JSON.parse(line).proxy).port,
      path: `http://127.0.0.1:${origin.address().port}/app.js`,
    };
    for (let count = 0; count < 200; count++) await (await once(get(target), 'response'))[0].toArray();
    child.kill();
  });
  origin.close();
  return statSync(path).size / 1e6;
}

const bodies = [];
await writeSampleCapture(file, COUNT, (id) => {
  const body = bodyOf(id);
  if (id <= 30_000) bodies.push(body);
  return { body, headers: { 'Content-Encoding': 'gzip' } };
});
console.log(
  `${COUNT} flows of ${gunzipSync(bodies[0]).length} bytes, ${Math.round(statSync(file).size / 1e6)} MB`,
);

const rows = [];
for (const [work, args, watch] of [
  ['--search', ['flows', file, '--search', 'needle']],
  ['-f ~b', ['flows', file, '-f', '~b needle']],
  ['export', ['export', file]],
  ['export --keep-secrets', ['export', file, '--keep-secrets']],
  [
    'start server replay',
    ['-p', '0', '--web-port', '0', '--json', '--server-replay', file],
    (child) => child.kill(),
  ],
]) {
  const results = [];
  while (results.length < RUNS) results.push({ loop: loop(bodies), ...(await run(args, watch)) });
  const of = (read) => Number(median(results.map(read)).toPrecision(3));
  rows.push({
    work,
    'CPU s': of(({ cpu }) => cpu),
    'times the loop': of(({ cpu, loop: bare }) => cpu / bare),
    'first line, ms': of(({ firstMs }) => firstMs),
    'peak MB': of(({ mb }) => mb),
  });
}
console.table(rows);
console.log(`One script of 500 KB, fetched 200 times: ${(await repeatedScript()).toFixed(2)} MB on disk`);
