import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, inject, onTestFinished, test } from 'vitest';
import * as api from '../../src/index.js';
import { spawnProgram } from '../support/cli.js';
import { clientsOf, httpOrigin, originCaFile } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';

const FUNCTIONS = [
  'block',
  'definePlugin',
  'mapLocal',
  'mapRemote',
  'matcher',
  'modifyBody',
  'modifyHeaders',
  'reply',
  'startProxy',
  'throttle',
];

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

test('the package exports the released functions', () => {
  expect({ ...api }).toMatchObject(Object.fromEntries(FUNCTIONS.map((name) => [name, expect.any(Function)])));
});

test('code that uses every released type compiles against the built declarations', async () => {
  const project = scratchDir();
  // The consumer imports `midwire`, which the exports of package.json lead to dist/index.d.ts.
  const compilerOptions = { strict: true, noEmit: true, module: 'NodeNext', target: 'ES2022', types: [] };
  writeFileSync(
    join(project, 'tsconfig.json'),
    JSON.stringify({ compilerOptions, files: [pathOf('consumer.ts')] }),
  );
  const tsc = spawnProgram(process.execPath, [
    pathOf('../../node_modules/typescript/bin/tsc'),
    '-p',
    project,
  ]);
  expect(await tsc.exited).toMatchObject({ code: 0, stdout: '' });
});

test('the rule functions give plugins that startProxy runs', async () => {
  const origin = await httpOrigin((request, response) => response.end(`live ${request.url}`), {
    secure: true,
  });
  const folder = scratchDir();
  writeFileSync(join(folder, 'a.txt'), 'live file');
  const isFlags = api.matcher('~u /flags');
  const editedBy = new Map();
  const proxy = await api.startProxy({
    confdir: scratchDir(),
    caDir: inject('caDir'),
    upstreamCa: [originCaFile()],
    plugins: [
      api.throttle('latency=1ms'),
      api.block('~u /ads', '~u /track'),
      api.mapRemote('|/one|/two', '|/two|/three'),
      api.modifyHeaders('|~s|X-Rule|a', '|~s|X-Rule|b'),
      api.modifyBody('|~s|live|test', '|~s|file|text'),
      api.mapLocal(`|/files/|${scratchDir()}`, `|/files/|${folder}`),
      api.definePlugin({
        name: 'own',
        onRequest: async (flow) => ((await isFlags(flow)) ? api.reply({ json: { beta: true } }) : undefined),
        onFlowEnd: (flow) => editedBy.set(flow.request.path, [...flow.editedBy].sort()),
      }),
    ],
  });
  onTestFinished(() => proxy.close());
  const { request } = clientsOf(proxy.url, proxy.caPath);
  expect(await request(`${origin}/one`)).toMatchObject({
    text: 'test /three',
    headers: { 'x-rule': 'a, b' },
  });
  expect((await request(`${origin}/files/a.txt`)).text).toBe('test text');
  expect((await request(`${origin}/track`)).status).toBe(403);
  expect((await request(`${origin}/flags`)).text).toBe('{"beta":true}');
  await proxy.close();
  expect(Object.fromEntries(editedBy)).toEqual({
    '/three': ['map-remote', 'modify-body', 'modify-headers'],
    '/files/a.txt': ['map-local', 'modify-body', 'modify-headers'],
    '/track': ['block'],
    '/flags': ['modify-headers', 'own'],
  });
});
