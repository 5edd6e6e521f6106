// The thread that searches, decodes and formats for the page, so that none of that holds up traffic.
import { parentPort, workerData } from 'node:worker_threads';
import { openArchive } from '../../capture/open.js';
import { Capture } from '../../capture/store/capture.js';
import { dispatch, found, problem } from '../answer.js';
import type { FromReader, Question, ReaderSetup } from '../server/reader.js';
import { Library } from './library.js';
import { readingRoutes } from './routes.js';

const HEARTBEAT_MS = 1000;

const { path, recording }: ReaderSetup = workerData;
const send = (message: FromReader): void => parentPort?.postMessage(message);
const opening = (async () =>
  readingRoutes(new Library(recording ? Capture.open(path, true) : await openArchive(path))))();
// Each question reports it.
opening.catch(() => {});

parentPort?.on('message', async ({ id, method, path: route, query, upload }: Question) => {
  try {
    const answer = dispatch(await opening, method, route, { query: new URLSearchParams(query), upload });
    send({ id, answer: await found(answer, 'such route') });
  } catch (error) {
    send({ id, answer: problem(error) });
  }
});
setInterval(() => send('alive'), HEARTBEAT_MS);
