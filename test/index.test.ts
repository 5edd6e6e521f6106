import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as api from '../src/index.js';

// Users' plugins import these names, so one that goes or changes breaks them.

test('the package exports these values', () => {
  expect(Object.keys(api).sort()).toEqual([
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
  ]);
});

test('the package exports these types', () => {
  // Types are gone at run time, so the names are read from the source.
  const source = readFileSync(new URL('../src/index.ts', import.meta.url), 'utf8');
  const lists = [...source.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].map(([, list]) => list);
  expect(lists, 'every export is a list of names').toHaveLength(source.match(/^export /gm).length);
  const names = lists.flatMap((list) => list.match(/\w+(?=\s*(,|$))/g));
  expect(names.filter((name) => !(name in api)).sort()).toEqual([
    'Body',
    'ClientHello',
    'Flow',
    'FlowError',
    'Headers',
    'Next',
    'Plugin',
    'Proxy',
    'ProxyOptions',
    'RecordedFlow',
    'ReplyOptions',
    'Request',
    'Response',
    'Rule',
    'Tunnel',
    'WebSocketFlow',
    'WebSocketMessage',
  ]);
});
