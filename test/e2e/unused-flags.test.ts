import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, scratchFlags } from '../support/cli.js';
import { scratchDir } from '../support/scratch.js';

const CAPTURE = join(import.meta.dirname, '../fixtures/version-1.midwire');

test.each([
  ['replay last --server-replay x', 'replay', '--server-replay'],
  ['--anticache flows last --offline', 'flows', '--anticache or --offline'],
  ['export last -w x --no-save', 'export', '--save'],
  ['view last -f ~e', 'view', '--filter'],
  ['certs --block ~all', 'certs', '--block'],
  ['ca --json path', 'ca path', '--json'],
])('`%s` is wrong usage, and makes no file', async (line, command, flags) => {
  const home = scratchDir();
  expect(await runCli(line.split(' '), { home })).toEqual({
    code: 2,
    stdout: '',
    stderr: `midwire: ${command} does not take ${flags}. See midwire ${command} --help.\n`,
  });
  expect(readdirSync(home)).toEqual([]);
});

test("a command's own flags count on both sides of its name, among those accepted everywhere", async () => {
  const harmless = [...scratchFlags(), ...'-qk --ca-dir x --listen-host ::1 --no-web --no-save'.split(' ')];
  const { code, stdout } = await runCli(['--json', ...harmless, 'flows', CAPTURE, '-f', '~bq hello']);
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ id: 5 });
});
