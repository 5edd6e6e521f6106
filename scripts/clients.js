// Runs the whole matrix of clients under `midwire run`. It installs the runtimes that npm has, and takes the others
// from PATH: wget, git, python3 with requests, httpx, aiohttp and grpcio, java, php with curl, go and ruby.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const system = `${process.platform}-${process.arch}`;
const PACKAGES = [
  ...[20, 22, 24, 26].map((major) => `node${major}@npm:node-${system}@${major}`),
  `deno@npm:@deno/${system}${process.platform === 'linux' ? '-glibc' : ''}`,
  `bun@npm:@oven/bun-${system}`,
  'undici8@npm:undici@8',
  '@elastic/elasticsearch@8',
  'axios@1',
  'nock@15',
];

const folder = mkdtempSync(join(tmpdir(), 'midwire-clients-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const quietly = ['--ignore-scripts', '--no-bin-links', '--no-audit', '--no-fund', '--loglevel=error'];
execFileSync('npm', ['install', '--prefix', folder, ...quietly, ...PACKAGES], { stdio: 'inherit' });
const env = { ...process.env, MIDWIRE_CLIENTS: join(folder, 'node_modules') };
const args = ['vitest', 'run', 'test/launch/clients', '--reporter=verbose', ...process.argv.slice(2)];
process.exitCode = spawnSync('npx', args, { stdio: 'inherit', env }).status ?? 1;
