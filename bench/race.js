// `npm run bench [-- PART…]`: midwire beside the peers that are installed. docs/performance.md has the method.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Clients } from './clients.js';
import { selfSigned, startOrigin } from './origin.js';
import { installedProxies, startProxy } from './proxies.js';
import { BIN, median, scratchDir } from './support.js';
import { checkCapture, idleWebSockets, millionRequests, RACE, ratesInTurn, webSocketRate } from './works.js';

const RUNS = Number(process.env.BENCH_RUNS ?? 3);
const dir = scratchDir();
const origin = await startOrigin(dir);
selfSigned(dir, 'ca', 'rsa:2048');
const installed = installedProxies().filter(
  (name) => process.env.BENCH_ONLY?.split(',').includes(name) ?? true,
);

async function withProxy(name, work, args) {
  // The clients and the origin keep off the proxy's core.
  execFileSync('taskset', ['-apc', '1', String(process.pid)]);
  const proxy = await startProxy(name, dir, args);
  const clients = new Clients(proxy.port, origin);
  try {
    return await work(proxy, clients);
  } finally {
    clients.close();
    await proxy.stop();
  }
}

/** Has a midwire running for each list of flags, all at once. */
function withEach([flags, ...others], work, running = []) {
  if (!flags) return work(running);
  const hold = async (proxy, clients) => {
    const result = await withEach(others, work, [...running, { proxy, clients }]);
    await checkCapture(proxy, clients);
    return result;
  };
  return withProxy('midwire', hold, flags);
}

/** Runs the rows in turn, several times over, so that a slow minute hits them all. Gives each figure's median. */
async function medians(rows) {
  const runs = Object.fromEntries(Object.keys(rows).map((name) => [name, []]));
  for (let run = 0; run < RUNS; run++) for (const name in rows) runs[name].push(await rows[name]());
  const middle = (results) =>
    Object.fromEntries(Object.keys(results[0]).map((key) => [key, median(results.map((each) => each[key]))]));
  return Object.fromEntries(Object.entries(runs).map(([name, results]) => [name, middle(results)]));
}

/** The rate of a midwire with each list of flags, and its share of the first one's. */
async function shares(variants) {
  const runs = [];
  while (runs.length < RUNS) runs.push(await withEach(Object.values(variants), ratesInTurn));
  const row = (index) => ({
    'requests per CPU second': median(runs.map((rates) => rates[index])),
    share: median(runs.map((rates) => Number((rates[index] / rates[0]).toFixed(2)))),
  });
  return Object.fromEntries(Object.keys(variants).map((name, index) => [name, row(index)]));
}

const rowsFor = (names, work) => Object.fromEntries(names.map((name) => [name, () => withProxy(name, work)]));

const PARTS = {
  async race() {
    console.log('h1, h2: requests per CPU second; cold: ms; bulk: MiB per CPU second; peak: MB');
    const work = async (proxy, clients) => {
      const row = {};
      for (const [name, measure] of Object.entries(RACE)) {
        // A peer may lack HTTP/2. A failure of ours ends the benchmark.
        row[name] = await measure(proxy, clients).catch((error) =>
          proxy.web ? Promise.reject(error) : undefined,
        );
        clients.close();
      }
      row.peak = proxy.peakMb();
      if (proxy.web) await checkCapture(proxy, clients);
      return row;
    };
    return medians(rowsFor(installed, work));
  },

  async plugins() {
    const five = (name, rest) =>
      [1, 2, 3, 4, 5].flatMap((n) => {
        const path = `${dir}/${name}-${n}.ts`;
        writeFileSync(
          path,
          `export default { onRequest(flow, next) { flow.request.headers.set('X-${n}', 'on'); ${rest} } };`,
        );
        return ['-s', path];
      });
    return await shares({
      'no plugin': [],
      'five that edit': five('edit', ''),
      'five that edit and call next()': five('next', 'return next();'),
    });
  },

  rules() {
    const actions = [
      { reply: { json: {} } },
      { block: true },
      { delay: '1s' },
      { patchJson: { a: 1 } },
      { replace: { in: 'response', find: 'a', with: 'b' } },
      { requestHeaders: { 'X-A': '1' } },
      { mapRemote: { url: 'https://shop.test/', to: 'http://localhost:3000/' } },
    ];
    const twenty = (name, rule) => {
      writeFileSync(
        `${dir}/${name}.jsonc`,
        JSON.stringify({ rules: Array.from({ length: 20 }, (_, n) => rule(n)) }),
      );
      return ['-c', `${dir}/${name}.jsonc`];
    };
    const filters = (n) => [
      `~u /api/none-${n}`,
      `~d none-${n}.test`,
      `~m GET & ~u /none-${n}`,
      `~op None${n}`,
      `~hq x-none-${n}`,
    ];
    return shares({
      'no rule': [],
      'twenty that the request rules out': twenty('request', (n) => ({
        match: filters(n)[n % 5],
        ...actions[n % 7],
      })),
      'twenty that the response rules out': twenty('response', (n) => ({
        match: `~c ${520 + n}`,
        ...actions[2 + (n % 3)],
      })),
    });
  },

  async websocket() {
    const work = async (proxy, clients) => {
      const { perSecond, messages } = await webSocketRate(proxy, clients);
      const recorded = proxy.web ? await checkCapture(proxy, clients, 4) : messages;
      if (recorded !== messages) throw new Error(`The capture has ${recorded} of ${messages} messages.`);
      return { 'messages per CPU second': perSecond };
    };
    return medians(
      rowsFor(
        installed.filter((name) => ['midwire', 'floor', 'mockttp'].includes(name)),
        work,
      ),
    );
  },

  async start() {
    execFileSync('taskset', ['-apc', '0,1', String(process.pid)]);
    const flags = ['-p', '0', '--web-port', '0', '--confdir', `${dir}/start`];
    spawnSync(process.execPath, [BIN, 'ca', 'path', ...flags.slice(-2)]);
    const time = async (args, event) => {
      const started = performance.now();
      // Reading these would add the same to both, and flatter the ratio.
      const child = spawn(process.execPath, args, { env: { ...process.env, NODE_EXTRA_CA_CERTS: '' } });
      const closed = once(child, 'close');
      await (event ? once(child.stdout, event) : closed);
      const ms = Math.round(performance.now() - started);
      child.kill();
      await closed;
      return ms;
    };
    const runs = [];
    while (runs.length < 7 * RUNS) runs.push([await time(['-e', '0']), await time([BIN, ...flags], 'data')]);
    return {
      'node -e 0': { ms: median(runs.map(([ms]) => ms)) },
      midwire: { ms: median(runs.map(([, ms]) => ms)) },
    };
  },

  million: () =>
    withProxy(
      'midwire',
      async (proxy, clients) => {
        const { early, late } = await millionRequests(proxy, clients);
        await checkCapture(proxy, clients);
        return { 'at 100,000': early, 'at 1,000,000': late };
      },
      // They come to more than the 2 GiB that the captures folder would keep.
      ['--save', `${dir}/million.midwire`],
    ),

  idle() {
    const row = (name, scheme) => () =>
      withProxy(name, async (proxy, clients) => {
        const figures = await idleWebSockets(proxy, clients, scheme);
        if (proxy.web) await checkCapture(proxy, clients);
        return figures;
      });
    return medians({
      'midwire, ws': row('midwire', 'ws'),
      'midwire, wss': row('midwire', 'wss'),
      'floor, wss': row('floor', 'wss'),
    });
  },
};

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !(name in PARTS));
if (unknown) throw new Error(`There is no part ${unknown}; the parts are ${Object.keys(PARTS).join(', ')}.`);
for (const name of wanted.length > 0 ? wanted : Object.keys(PARTS)) {
  console.log(`\n${name}`);
  console.table(await PARTS[name]());
}
process.exit(0);
