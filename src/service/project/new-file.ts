import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../../package.js';
import { setValue } from './edit-jsonc.js';

const INSTALLED = './node_modules/midwire/schema.json';

/** The text of a new project file in `folder`, which leads an editor to the schema. */
export function newFileText(folder: string): string {
  const schema = existsSync(join(folder, INSTALLED)) ? INSTALLED : packageFile('schema.json').href;
  return setValue(
    "// midwire's settings and rules for this folder. Saving it applies it.\n",
    ['$schema'],
    schema,
  );
}
