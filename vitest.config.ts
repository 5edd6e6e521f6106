import { devNull } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BUNDLE_VARIABLES } from './src/pki/system-roots.js';

/** Files that call `vi.mock`, which works only on modules that no other file has loaded. */
const MOCKING = [
  'test/pki/ca/files.test.ts',
  'test/pki/system-roots.test.ts',
  'test/base/watch.test.ts',
  'test/upstream/tls/trust.test.ts',
];
/** Files that count the sockets of their process, where another file may have left one. */
const COUNTING = [
  'test/proxy/faults.test.ts',
  'test/websocket/ending.test.ts',
  'test/websocket/plugins.test.ts',
];
const ISOLATED = [...MOCKING, ...COUNTING];

export default defineConfig({
  // The examples import the package by name, as a user's plugin does.
  resolve: { alias: { midwire: fileURLToPath(new URL('src/index.ts', import.meta.url)) } },
  test: {
    // More than the cores, since most tests wait on sockets or on other processes.
    maxWorkers: 3,
    // Generous, because no test measures time: a timeout only ends a test that hangs.
    testTimeout: 30_000,
    hookTimeout: 30_000,
    unstubEnvs: true,
    globalSetup: 'test/support/global-setup.ts',
    // This machine's roots stay out of the tests, which also spares each proxy the reading of them.
    env: {
      ...Object.fromEntries(BUNDLE_VARIABLES.map((name) => [name, ''])),
      NODE_EXTRA_CA_CERTS: '',
      SSL_CERT_FILE: devNull,
      SSL_CERT_DIR: devNull,
    },
    projects: [
      {
        extends: true,
        // Loading the source afresh for each file would take a third of the run.
        test: {
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: ISOLATED,
          isolate: false,
          setupFiles: 'test/support/no-public-roots.ts',
        },
      },
      { extends: true, test: { name: 'isolated', include: ISOLATED } },
    ],
  },
});
