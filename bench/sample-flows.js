// Makes a capture of many flows through the real recorder, without the time that real traffic would take.
import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_LIMITS } from '../dist/base/limits.js';
import { Transfer } from '../dist/body/transfer/transfer.js';
import { record } from '../dist/capture/store/record.js';
import { Flow } from '../dist/flow/flow.js';
import { Request } from '../dist/flow/http/request.js';
import { Response } from '../dist/flow/http/response.js';
import { field } from '../dist/head/headers.js';

const fields = (object) => Object.entries(object).map(([name, value]) => field(name, value));

/** 500 hosts. Every 100,000th flow is a 503 from rare.test, with "needle" in its body. */
function sampleFlow(id, contentOf) {
  const rare = id % 100_000 === 0;
  const host = rare ? 'rare.test' : `host-${id % 500}.test`;
  const { body, headers } = contentOf?.(id) ?? {
    body: Buffer.from(JSON.stringify({ id, text: rare ? 'needle' : 'hay '.repeat(100) })),
  };
  const request = new Request({
    method: 'GET',
    origin: { scheme: 'https', host, port: 443 },
    target: `/api/v1/items/${id}?fields=name,price`,
    httpVersion: '1.1',
    fields: fields({
      Host: host,
      Accept: '*/*',
      'User-Agent': 'a'.repeat(100),
      Cookie: `sid=${'b'.repeat(80)}`,
    }),
    transfer: Transfer.of(Buffer.alloc(0)),
  });
  const flow = new Flow(id, 'http', request, { host: '127.0.0.1', port: 50_000 });
  const head = fields({
    'Content-Type': 'application/json',
    'Content-Length': String(body.length),
    ...headers,
  });
  const line = { protocol: 'HTTP/1.1', status: rare ? 503 : 200, reason: '' };
  flow.received(new Response({ ...line, fields: head, transfer: Transfer.of(body) }), 12);
  return flow;
}

/** `contentOf` gives another `{ body, headers }` for the response of an id. */
export async function writeSampleCapture(file, count, contentOf) {
  const recorder = await record({ file }, DEFAULT_LIMITS, console.error);
  for (let id = 1; id <= count; id++) {
    const flow = sampleFlow(id, contentOf);
    recorder.onStart(flow);
    flow.end();
    recorder.onEnd(flow);
    // The recorder drops what the disk cannot take, so it is given time.
    if (id % 1000 === 0) await sleep(25);
  }
  if ((await recorder.close()).flows > 0) throw new Error('The disk was too slow for the sample capture.');
}
