// Builds HAR files for tests, and checks exported ones.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import draft6 from 'ajv/lib/refs/json-schema-draft-06.json';
import schemas from 'har-schema';
import { expect, onTestFinished } from 'vitest';
import { openHar } from '../../src/capture/har/import.js';
import { scratchDir } from './scratch.js';

/** A GET that was answered with 200, with these members added or replaced. */
export function harEntry({ request = {}, response = {}, ...members } = {}) {
  return {
    startedDateTime: '2025-03-01T10:00:00.000+01:00',
    time: 12,
    request: { method: 'GET', url: 'https://example.test/', httpVersion: 'HTTP/1.1', ...request },
    response: { status: 200, statusText: 'OK', ...response },
    ...members,
  };
}

export function harText(...entries) {
  return JSON.stringify({ log: { version: '1.2', entries } }, null, 1);
}

export function harHeaders(headers) {
  return Object.entries(headers).map(([name, value]) => ({ name, value }));
}

export function flowsIn(archive) {
  return [...archive.pages()].flatMap((page) => page.flows);
}

const validate = new Ajv({ allErrors: true })
  .addMetaSchema(draft6)
  .addSchema(Object.values(schemas))
  .getSchema('har.json');

/** Gives the `log` of a HAR, after checking the file against har-schema. */
export function validLog(text) {
  const har = JSON.parse(text);
  validate(har);
  expect(validate.errors).toBeNull();
  return har.log;
}

/** Opens a HAR with this content, which messages call `a.har`. */
export async function parseHar(content, options = {}) {
  const path = join(scratchDir(), 'a.har');
  writeFileSync(path, content);
  const har = await openHar(path, { name: 'a.har', ...options });
  onTestFinished(() => har.close());
  return har;
}
