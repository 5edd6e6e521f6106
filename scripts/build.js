// Builds a fresh dist/, so that no file outlives its source: the library, the inspector's page, and the CLI.
import { spawnSync } from 'node:child_process';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'vite';
import { compileChunk } from '../bin/chunks.js';

/** The dependencies that every start needs. The others load on first use, from node_modules. */
const INLINED = ['chalk', 'commander', 'leven', 'lru-cache', 'zod'];

/** Loading ES modules one by one would take most of the start-up, so what starts is a CommonJS bundle. */
function bundle(entry, name) {
  const output = {
    format: 'cjs',
    // As the modules that it is made from are.
    strict: true,
    comments: false,
    // One byte a character, which V8 reads faster.
    charset: 'ascii',
    // A script that is run from its bytecode has no import().
    dynamicImportInCjs: false,
    entryFileNames: `${name}.cjs`,
    chunkFileNames: `${name}-[name]-[hash].cjs`,
  };
  return build({
    configFile: false,
    logLevel: 'warn',
    ssr: { noExternal: INLINED },
    build: {
      ssr: entry,
      emptyOutDir: false,
      target: 'node20',
      license: { fileName: `${name}-licences.md` },
      rolldownOptions: { output },
    },
  });
}

rmSync('dist', { recursive: true, force: true });
if (spawnSync('tsc', { stdio: 'inherit', shell: true }).status !== 0) process.exit(1);
await build();
await bundle('dist/cli/start.js', 'cli');
await bundle('dist/capture/store/worker.js', 'capture-worker');
for (const name of readdirSync('dist').filter((each) => /^cli.*\.cjs$/.test(each)))
  writeFileSync(`dist/${name}.v8`, compileChunk(resolve(`dist/${name}`)).createCachedData());
// Written last: ensure-built.js trusts only a build that got this far.
writeFileSync('dist/.built', '');
