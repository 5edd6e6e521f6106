import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { startCli } from './cli.js';
import { scratchDir } from './scratch.js';

/** A scratch folder with these files in it. An object is written as JSON. */
export function folderWith(files) {
  const folder = scratchDir();
  for (const [name, content] of Object.entries(files)) writeIn(folder, name, content);
  return folder;
}

/** Saves as editors do, by renaming, so that no half of the file is ever there. */
export function writeIn(folder, name, content) {
  const path = join(folder, name);
  const plain = typeof content === 'string' || Buffer.isBuffer(content);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}~`, plain ? content : JSON.stringify(content, null, 2));
  renameSync(`${path}~`, path);
}

/** Calls the inspector's routes at `web`. A string is sent as it is. Gives `{ status, body, text }`. */
export function routesOf(web) {
  const headers = { authorization: `Bearer ${new URL(web).searchParams.get('token')}` };
  return async (method, path, body) => {
    const sent = typeof body === 'string' ? body : JSON.stringify(body);
    const response = await fetch(new URL(`/api/${path}`, web), { method, headers, body: sent });
    const text = await response.text();
    return { status: response.status, body: JSON.parse(text), text };
  };
}

/** Starts the command in a folder with these files. It is given their midwire.jsonc, if they have one. */
export async function startProject(files = {}, args = [], folder = folderWith(files)) {
  const config = 'midwire.jsonc' in files ? ['-c', 'midwire.jsonc'] : [];
  const cli = await startCli(['--json', ...config, ...args], { cwd: folder });
  const { web } = await cli.object({ type: 'listening' });
  return Object.assign(cli, {
    folder,
    web,
    api: routesOf(web),
    read: (name = 'midwire.jsonc') => readFileSync(join(folder, name), 'utf8'),
    /** Saves a file, and waits until midwire has said something with `words` in it. Gives all that it said. */
    async save(content, { name = 'midwire.jsonc', words = 'Loaded' } = {}) {
      const from = cli.stderr.length;
      writeIn(folder, name, content);
      await cli.until(() => cli.stderr.slice(from).includes(words));
      return cli.stderr.slice(from);
    },
  });
}
