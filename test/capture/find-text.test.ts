import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Wanted } from '../../src/capture/find-text.js';
import { hits } from '../../src/capture/search.js';
import { feed, readCapture, testRecorder } from '../support/capture.js';
import { makeFlow, makeMessage } from '../support/flows.js';
import { samples } from '../support/property.js';

const ascii = (json) =>
  json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
const json = { 'Content-Type': 'application/json' };
const padded = (text) => `["${'-'.repeat(65_530)}",${text}]`;
const PLACES = [
  (text) => ({ response: { headers: json, body: JSON.stringify({ text }) } }),
  (text) => ({ response: { headers: json, body: ascii(JSON.stringify([text])).replaceAll('/', '\\/') } }),
  (text) => ({ response: { headers: json, body: JSON.stringify([JSON.stringify([text])]) } }),
  (text) => ({ response: { headers: json, body: padded(JSON.stringify(text)) } }),
  (text) => ({ response: { headers: { 'Content-Encoding': 'gzip' }, body: gzipSync(text) } }),
  (text) => ({
    response: {
      headers: { 'Content-Type': 'text/plain; charset=utf-16le' },
      body: Buffer.from(text, 'utf16le'),
    },
  }),
  (text) => ({ method: 'POST', body: text.toUpperCase() }),
  (text) => ({ url: `https://a.test/?q=${encodeURIComponent(text)}` }),
  (text) => ({ messages: [makeMessage('server', text)] }),
];

test('plain text is found wherever it stands and however it is escaped, and nowhere else', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a.*(["\\/\n é語😀'), maxLength: 6 });
  const texts = samples(text, 25).map((each, at) => `q${at}${each}z`);
  const flows = texts.flatMap((each, at) =>
    PLACES.map((place, kind) => makeFlow({ id: at * PLACES.length + kind + 1, duration: 1, ...place(each) })),
  );
  const recorder = await testRecorder();
  feed(recorder, flows);
  await recorder.close();
  const { archive } = await readCapture(recorder.path);
  for (const [at, each] of texts.entries()) {
    const found = [];
    for await (const { flow } of hits(archive, { wanted: new Wanted(each) }))
      found.push(flow.id - at * PLACES.length);
    expect(found, each).toEqual(PLACES.map((_, kind) => kind + 1));
  }
});
