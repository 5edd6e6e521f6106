// The thread that writes a capture, so that the disk never holds up traffic.
import { type MessagePort, parentPort } from 'node:worker_threads';
import { messageOf, SetupError } from '../../base/errors.js';
import type { FromWorker, ToWorker, WorkerSetup } from './protocol.js';
import { Pruner } from './pruner.js';
import { attempt, Writer } from './writer.js';

const SWEEP_MS = 10_000;

function serve(port: MessagePort, { path, retention }: WorkerSetup): void {
  const send = (message: FromWorker): void => port.postMessage(message);
  let writer: Writer;
  try {
    writer = new Writer(path, !retention);
  } catch (error) {
    send({
      type: 'refused',
      problem:
        error instanceof SetupError ? error.message : `${path} cannot be written: ${messageOf(error)}.`,
    });
    return;
  }

  const pruner = retention && new Pruner(path, writer, retention);
  let timer: NodeJS.Timeout | undefined;
  const sweepIn = (ms: number): void => {
    clearTimeout(timer);
    timer = setTimeout(sweep, ms);
  };
  const sweep = (): void => {
    sweepIn(Math.min(SWEEP_MS, retention?.ms ?? SWEEP_MS));
    attempt(() => pruner?.sweep() && sweepIn(0));
  };

  port.on('message', (message: ToWorker) => {
    if (message.type === 'close') {
      clearTimeout(timer);
      writer.close(message.lost);
      port.close();
      return;
    }
    const { bytes } = message.packed;
    let problem: string | undefined;
    try {
      writer.write(message.packed, message.lost);
    } catch (error) {
      problem = messageOf(error);
    }
    port.postMessage({ type: 'written', problem, bytes } satisfies FromWorker, [bytes]);
    attempt(() => pruner?.afterWrite() && sweepIn(0));
  });
  send({ type: 'ready', firstId: writer.firstId });
  if (pruner) sweep();
}

// SQLite is loaded only then: a process that exits while a thread loads that addon aborts.
parentPort?.once('message', (setup: WorkerSetup) => parentPort && serve(parentPort, setup));
