import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url), 'utf8');
const partOf = (path) => path.split('/')[0];
const stem = (path) => path.replace(/\.\w+$/, '');

const files = readdirSync(new URL('../src', import.meta.url), { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => /\.c?tsx?$/.test(path))
  .sort();
const byStem = new Map(files.map((file) => [stem(file), file]));
const imports = files.flatMap(importsOf);

/** The row of each part in the docs' table of folders. */
const rows = new Map(
  read('docs/architecture.md')
    .split(/^## /m)
    .find((section) => section.startsWith('Folders'))
    .match(/^\| `[^|]+/gm)
    .slice(1)
    .flatMap((cell, row) => cell.match(/[\w.]+/g).map((part) => [part, row])),
);

function importsOf(from) {
  const pattern = /^(?:import|export) (type )?(?:[^;']*from )?'(\..*\.c?js)'|\bimport\('(\..*?\.c?js)'\)/gm;
  return [...read(`src/${from}`).matchAll(pattern)].map(([, type, eager, lazy]) => ({
    from,
    to: byStem.get(stem(posix.join(posix.dirname(from), eager ?? lazy))),
    onlyTypes: type !== undefined,
  }));
}

test('docs/architecture.md lists every part of src/', () => {
  expect([...new Set(files.map(partOf))].filter((part) => !rows.has(part))).toEqual([]);
});

test('a part imports only from the rows below its own', () => {
  const crossing = imports.filter(({ from, to }) => partOf(from) !== partOf(to));
  const upward = crossing.filter(({ from, to }) => !(rows.get(partOf(from)) < rows.get(partOf(to))));
  expect(upward).toEqual([]);
});

test('no files load each other in a cycle', () => {
  const cycles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) return cycles.push([...trail.slice(trail.indexOf(file)), file].join(' → '));
    if (done.has(file)) return;
    for (const { from, to, onlyTypes } of imports)
      if (from === file && !onlyTypes) visit(to, [...trail, file]);
    done.add(file);
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});

test('the files that docs/architecture.md names exist', () => {
  const named = [...read('docs/architecture.md').matchAll(/`((?!test\/)[\w/-]+\/[\w-]+\.ts)`/g)].map(
    ([, path]) => path,
  );
  expect(named.length).toBeGreaterThan(5);
  expect(named.filter((path) => !files.includes(path))).toEqual([]);
});
