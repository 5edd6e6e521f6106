// The thread that searches, decodes and formats for the page, so that none of that holds up traffic.
import { parentPort, workerData } from 'node:worker_threads';
import { openArchive } from '../../capture/open.js';
import { Capture } from '../../capture/store/capture.js';
import { loadSchemas } from '../../views/protobuf/load.js';
import { type Decode, type Decoded, Viewer } from '../../views/viewer.js';
import { dispatch, found, problem } from '../answer.js';
import { headsOf } from '../server/heads.js';
import type { FromReader, Question, ReaderSetup, ToReader } from '../server/reader.js';
import { Library } from './library.js';
import { readingRoutes } from './routes.js';

const HEARTBEAT_MS = 1000;

const { path, recording, captures, proto = [] }: ReaderSetup = workerData;
const send = (message: FromReader): void => parentPort?.postMessage(message);
const opening = (async () =>
  readingRoutes(new Library(recording ? Capture.open(path, { recording }) : await openArchive(path)), {
    path,
    captures,
  }))();
// Each question reports it.
opening.catch(() => {});
const schemas = schemasNow();
const tickets = new Map<number, (decoded: Decoded | undefined) => void>();
let lastTicket = 0;

const decode: Decode = (content, flow) =>
  new Promise((resolve) => {
    tickets.set(++lastTicket, resolve);
    // Copied, since a view of a larger buffer would take all of that to the other thread.
    send({
      ticket: lastTicket,
      content: { ...content, bytes: new Uint8Array(content.bytes) },
      heads: headsOf(flow),
    });
  });

async function answer({ id, method, path: route, query, upload, body, decodes }: Question): Promise<void> {
  try {
    const viewer = new Viewer(schemas, () => (decodes ? decode : undefined));
    const result = dispatch(await opening, method, route, {
      query: new URLSearchParams(query),
      upload,
      body,
      viewer,
    });
    send({ id, answer: await found(result, 'such route') });
  } catch (error) {
    send({ id, answer: problem(error) });
  }
}

/** They were checked at the start. One that has been broken since must not keep the page from showing all else. */
function schemasNow(): ReturnType<typeof loadSchemas> | undefined {
  try {
    return proto.length > 0 ? loadSchemas(proto, () => {}) : undefined;
  } catch {
    return undefined;
  }
}

parentPort?.on('message', (message: ToReader) => {
  if (!('ticket' in message)) return void answer(message);
  tickets.get(message.ticket)?.(message.decoded);
  tickets.delete(message.ticket);
});
setInterval(() => send('alive'), HEARTBEAT_MS);
