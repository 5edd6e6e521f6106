import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { packageFile } from '../../package.js';

const FOLDER = packageFile('dist/inspector/ui/');
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** A file of the built page. The path is only ever compared with the names in that folder. */
export function pageFile(path: string, nonce: string): { type: string; bytes: Buffer } | undefined {
  const names = readdirSync(FOLDER, { recursive: true, encoding: 'utf8' }).map((name) =>
    name.replaceAll('\\', '/'),
  );
  const name = names.find((each) => `/${each}` === (path === '/' ? '/index.html' : path));
  const type = name && TYPES[extname(name)];
  if (!type) return undefined;
  const bytes = readFileSync(new URL(name, FOLDER));
  return { type, bytes: name === 'index.html' ? Buffer.from(String(bytes).replace('NONCE', nonce)) : bytes };
}
