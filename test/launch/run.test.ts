import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pluginFile, runCli, scratchFlags, spawnCli } from '../support/cli.js';
import { needProgram } from '../support/programs.js';
import { httpOrigin } from '../support/proxy.js';

const node = (source) => [process.execPath, '-e', source];
const hello = (_, response) => response.end('hello');
const run = (args, options) => runCli([...scratchFlags(), 'run', ...args], options);

test('captures curl, leaving it its flags and standard output', async (context) => {
  const curl = needProgram(context, 'curl');
  const origin = await httpOrigin(hello, { secure: true });
  const plugin = pluginFile("console.log('loaded'); export default { name: 'noisy' };");
  const env = { NO_PROXY: 'localhost', https_proxy: 'http://127.0.0.1:1', SSLKEYLOGFILE: 'keys.log' };
  const result = await run(['--proxyauth', 'me:p@:$&%', '-s', plugin, curl, '-s', `${origin}/a`], { env });
  expect(result).toMatchObject({ code: 0, stdout: 'hello' });
  expect(result.stderr).toMatch(/200.*\/a|\/a.*200/);
  expect(result.stderr).toContain('loaded');
  expect(result.stderr).toContain('https_proxy names a proxy');
  expect(result.stderr).toContain('TLS secrets in keys.log');
});

test('passes on SIGTERM, exits with the code of the command, and removes the bundle', async () => {
  const source = `process.on('SIGTERM', () => process.exit(7));
    console.log(process.env.SSL_CERT_FILE);
    setTimeout(() => {}, 20000);`;
  const cli = spawnCli(['run', ...scratchFlags(), ...node(source)]);
  const bundle = await cli.line('bundle.pem');
  expect(existsSync(bundle)).toBe(true);
  expect((await cli.stop('SIGTERM')).code).toBe(7);
  expect(existsSync(bundle)).toBe(false);
});

test.for([
  [[], 2, 'run needs a command'],
  [['./missing'], 127, 'command not found'],
  [['/'], 126, 'not executable'],
  [node("process.kill(process.pid, 'SIGKILL')"), 137, 'listening'],
])('exits as a shell would for %j', async ([command, code, text]) => {
  expect(await run(['--no-web', '--no-save', ...command])).toEqual({
    code,
    stdout: '',
    stderr: expect.stringContaining(text),
  });
});
