// Runs the commands of docs/recipes.md as they are written, with example.com served on loopback.
import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { testCa } from '../support/certs.js';
import { BIN, scratchFlags, spawnProgram } from '../support/cli.js';
import { needProgram } from '../support/programs.js';
import { folderWith, writeIn } from '../support/project.js';
import { clientsOf } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';
import { listen } from '../support/wire.js';

const page = readFileSync(new URL('../../docs/recipes.md', import.meta.url), 'utf8');

/** By heading: `{ files, commands }`. */
export const RECIPES = new Map(
  page
    .split(/^## /m)
    .slice(1)
    .map((section) => {
      const files = Array.from(section.matchAll(/^```\w+\n(\/\/ (\S+)\n.*?)^```/gms), (m) => [m[2], m[1]]);
      const commands = Array.from(section.matchAll(/^```sh\n(.*?)\n```/gms)).flatMap(([, block]) =>
        block.split(/(?<!\\)\n/),
      );
      return [section.split('\n')[0], { files: Object.fromEntries(files), commands }];
    }),
);

const CLIENT = `for (const path of ['cart', 'broken']) {
  const response = await fetch('https://api.example.com/' + path, { headers: { authorization: 'Bearer s3cret' } });
  console.log(path, response.status);
}`;

const BODIES = {
  '/cart': '{ "id": 12345678901234567890, "total": 42 }',
  '/graphql': '{"data":{"viewer":{"name":"Ann","plan":"free"}}}',
};

/** The sites that the recipes name. None of them allows another origin. */
async function serveSites(ca) {
  const sites = { seen: [], script: '' };
  const reported = new Promise((resolve) => Object.assign(sites, { report: resolve }));
  const answer = async (request, response) => {
    const { url, method, headers } = request;
    const body = await text(request);
    sites.seen.push({ method, url, headers, body });
    if (url === '/report') sites.report(body);
    if (url === '/broken') response.statusCode = 500;
    response.setHeader('Content-Type', url === '/' ? 'text/html' : 'application/json');
    const script = `(async () => { ${sites.script} })().catch(String).then((result) =>
      fetch('/report', { method: 'POST', body: JSON.stringify(result) }))`;
    response.end(url === '/' ? `<script>${script}</script>` : (BODIES[url] ?? `"from ${headers.host}"`));
  };
  const secure = https.createServer(ca.issue({ names: ['example.com', '*.example.com'] }), answer);
  new WebSocketServer({ server: secure }).on('connection', (socket) => {
    socket.send('{"type":"typing"}');
    socket.send('{"price":42}');
  });
  const ports = { secure: await listen(secure), plain: await listen(http.createServer(answer)) };
  return Object.assign(sites, { reported, ports });
}

function writeScript(folder, name, body) {
  writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return join(folder, name);
}

/** A `midwire` for the path, which adds scratch folders and sends every host to the sites. */
function writeCommand(bin, { ports }, ca) {
  writeIn(bin, 'sites.pem', ca.cert);
  const quote = (words) => words.map((word) => `'${word}'`).join(' ');
  const midwire = `exec ${quote([process.execPath, BIN, ...scratchFlags(), '--upstream-ca', join(bin, 'sites.pem')])}`;
  const steer = `--connect-to :443:127.0.0.1:${ports.secure} --connect-to ::127.0.0.1:${ports.plain}`;
  writeScript(
    bin,
    'midwire',
    `case $1 in
      flows | export) ${midwire} "$@" ;;
      browse) ${midwire} ${steer} "$@" --browser '${join(bin, 'browser')}' -- --headless --remote-debugging-port=0 ;;
      *) ${midwire} ${steer} "$@" ;;
    esac`,
  );
}

export async function recipeRig(context, { files, commands }) {
  const ca = testCa();
  const sites = await serveSites(ca);
  const bin = scratchDir();
  writeCommand(bin, sites, ca);
  const cwd = folderWith({ ...files, 'client.js': CLIENT, 'package.json': { type: 'module' } });
  const env = { PATH: bin + delimiter + process.env.PATH, TMPDIR: scratchDir() };
  const left = [...commands];
  const next = (edit = (line) => line) =>
    spawnProgram('sh', ['-c', `exec ${edit(left.shift())}`], { cwd, env });
  return {
    cwd,
    left,
    seen: sites.seen,
    /** Runs the next command to its end. */
    run: (edit) => next(edit).exited,
    /** Starts the next command, and gives it with its clients. */
    async start(edit) {
      const cli = next(edit);
      const [, url, caPath] = await cli.until(() => /listening on (\S+)\n +CA +(.+)\n/.exec(cli.stdout));
      const curl = (...args) =>
        spawnProgram('curl', ['-q', '-sS', '-x', url, '--cacert', caPath, ...args]).exited;
      return Object.assign(cli, { url, caPath, curl }, clientsOf(url, caPath));
    },
    /** Starts the next command, which opens a browser. Gives what `script` returns in its page. */
    async browse(script) {
      writeScript(bin, 'browser', `exec ${needProgram(context, 'chromium', 'google-chrome')} "$@"`);
      sites.script = script;
      const cli = next();
      onTestFinished(() => cli.stop());
      const failed = cli.exited.then(({ stderr }) => `"It exited: ${stderr}"`);
      return { cli, result: JSON.parse(await Promise.race([sites.reported, failed])) };
    },
  };
}
