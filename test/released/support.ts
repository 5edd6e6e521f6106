// The tests in this folder pin what release 0.1.0 made public. They allow additions, and nothing else.
// A failure here means a broken user: fix the product, not the test.
import { chmodSync, copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { spawnCli } from '../support/cli.js';
import { scratchDir } from '../support/scratch.js';

export const NUMBER = expect.any(Number);
export const STRING = expect.any(String);
export const ISO_TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
export const WEB = expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/\?token=.+/);

export const including = (...items) => expect.arrayContaining(items);
export const text = (content) => ({ encoding: 'text', content });
export const base64 = (content) => ({ encoding: 'base64', content });

export function objectsOf(stdout) {
  return stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
}

export function copyOfCapture() {
  // Written by release 0.1.0 (f91f9c1), and never made again.
  const fixture = new URL('../fixtures/every-kind-1.midwire', import.meta.url);
  const file = join(scratchDir(), 'every-kind-1.midwire');
  copyFileSync(fixture, file);
  chmodSync(file, 0o600);
  return file;
}

/** A client of the inspector whose printed address is `web`. */
export function apiOf(web) {
  const { origin, searchParams } = new URL(web);
  const headers = { Authorization: `Bearer ${searchParams.get('token')}` };
  const ask = (method, path, body) =>
    fetch(origin + path, { method, headers, body: typeof body === 'object' ? JSON.stringify(body) : body });
  /** Gives the JSON of an answer, which must have this status. */
  async function json(method, path, body, status = 200) {
    const response = await ask(method, path, body);
    expect(response.status, `${method} ${path}`).toBe(status);
    return response.json();
  }
  return { origin, headers, ask, json, get: (path, status) => json('GET', path, undefined, status) };
}

/** Opens a copy of the capture with `midwire view`. */
export async function viewCapture() {
  const file = copyOfCapture();
  const listening = await spawnCli(['view', file, '--json', '--web-port', '0']).object({ type: 'listening' });
  return { file, listening, ...apiOf(listening.web) };
}
