import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { procfs } from '../../src/net/process/procfs.js';
import { lsof, ownersIn } from '../../src/net/process/tools.js';
import { runCli, spawnProgram, startCli } from '../support/cli.js';
import { needProgram } from '../support/programs.js';
import { httpOrigin, testProxy } from '../support/proxy.js';

test.for([
  ['/proc', procfs(), '127.0.0.1'],
  ['/proc', procfs(), '::ffff:127.0.0.1'],
  ['lsof', lsof, '127.0.0.1'],
])(
  '%s names the owner of each connection, and nobody for one that is not there',
  async ([name, findOwners, host], context) => {
    if (name === 'lsof') needProgram(context, 'lsof');
    const listener = createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1');
    onTestFinished(() => void listener.close());
    await once(listener, 'listening');
    const server = { host: '127.0.0.1', port: listener.address().port };
    const children = [];
    const connections = [];
    for (const _ of [1, 2]) {
      children.push(
        spawnProgram(process.execPath, [
          '-e',
          `process.title = 'npm --token=x'; net.connect(${server.port}, '${host}')`,
        ]),
      );
      const [{ remotePort }] = await once(listener, 'connection');
      connections.push({ server, client: { host: '127.0.0.1', port: remotePort } });
    }
    const elsewhere = { server, client: { host: '127.0.0.9', port: connections[0].client.port } };
    expect(await findOwners([...connections, elsewhere])).toEqual([
      ...children.map(({ process: { pid } }) => ({ pid, name: expect.stringMatching(/^(?:node|npm)$/) })),
      undefined,
    ]);
  },
);

test('a socket that a child has inherited belongs to its parent', async () => {
  const proxy = await testProxy({ rules: [{ match: '~proc ^bash$', reply: { body: 'for bash' } }] });
  const script = `exec 3<>/dev/tcp/127.0.0.1/${new URL(proxy.url).port}; sleep 9 >&- 2>&- &
    printf 'GET http://localhost:1/ HTTP/1.0\\r\\n\\r\\n' >&3; cat <&3; kill $!`;
  const bash = spawnProgram('bash', ['-c', script]);
  expect((await bash.exited).stdout).toContain('for bash');
  expect((await proxy.flow()).process).toEqual({ pid: bash.process.pid, name: 'bash' });
});

test("netstat's and tasklist's lines are read in any language", () => {
  const sockets = [
    '  Proto  Lokale Adresse   Remoteadresse   Status   PID',
    '  TCP    127.0.0.1:8080   127.0.0.1:5001  HERGESTELLT     11',
    '  TCP    127.0.0.1:5001   127.0.0.1:8080  HERGESTELLT     22',
    '  TCP    127.0.0.1:5002   127.0.0.1:8080  WARTEND         0',
    '  TCP    [::1]:5003       [::1]:8080      IN ATTESA       33',
  ];
  const tasks = [
    '"System Idle Process","0"',
    '"node.exe","11"',
    '"My App.EXE","22","Console"',
    '"curl.exe","33"',
  ];
  const to = (host, port) => ({ client: { host, port }, server: { host, port: 8080 } });
  expect(ownersIn(sockets, tasks, [to('127.0.0.1', 5001), to('127.0.0.1', 5002), to('::1', 5003)])).toEqual([
    { pid: 22, name: 'My App' },
    undefined,
    { pid: 33, name: 'curl' },
  ]);
});

test('the process is printed, recorded and filtered by, and a rule waits for it', async () => {
  const origin = await httpOrigin((_, response) => response.end('hello'));
  const cli = await startCli(['--json', '--block', '~proc ^curl$ & ~u /blocked']);
  expect((await cli.curl('-w', '%{http_code}', `${origin}/blocked`)).stdout).toMatch(/403$/);
  expect((await cli.request(`${origin}/blocked`)).text).toBe('hello');
  expect((await cli.object({ status: 403 })).process).toEqual({ pid: expect.any(Number), name: 'curl' });
  expect((await cli.object({ status: 200 })).process.pid).toBe(process.pid);
  const { capture } = await cli.object({ type: 'listening' });
  await cli.stop();
  const { stdout } = await runCli(['flows', capture, '-f', '~proc curl', '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ status: 403, process: { name: 'curl' } });
});
