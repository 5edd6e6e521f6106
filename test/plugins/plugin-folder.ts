import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { PluginFile } from '../../src/plugins/loading/loader.js';
import { scratchDir } from '../support/scratch.js';

export const api = { definePlugin: (plugin) => plugin };

/** Writes files to a scratch folder with an awkward name. The first is the plugin, unless `entry` says otherwise. */
export function pluginFolder(files, entry = Object.keys(files)[0]) {
  const dir = join(scratchDir(), 'my plugins (#1, 100%41 é)');
  const at = (name) => join(dir, name);
  const write = (name, content) => {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), content);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  const file = new PluginFile(at(entry), api);
  onTestFinished(() => file.close());
  return { dir, at, write, file };
}
