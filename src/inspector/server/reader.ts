import { Worker } from 'node:worker_threads';
import { messageOf } from '../../base/errors.js';
import { toBuffer } from '../../head/wire-text.js';
import { packageFile } from '../../package.js';
import type { Decoding } from '../../service/decoding.js';
import type { Decoded, Undecoded } from '../../views/viewer.js';
import { type Answer, problem, Refusal } from '../answer.js';
import { flowOf, type Heads } from './heads.js';

export interface ReaderSetup {
  readonly path: string;
  /** Whether it is the capture that this process is writing. */
  readonly recording: boolean;
  /** The folder of earlier captures. */
  readonly captures?: string;
  /** What `--proto` names. */
  readonly proto?: readonly string[];
}

export interface Question {
  readonly id: number;
  readonly method: string;
  readonly path: string;
  readonly query: string;
  /** The temporary file that holds the request's body. */
  readonly upload?: string;
  /** Its JSON. */
  readonly body?: unknown;
  /** Whether a plugin decodes, and is to be asked. */
  readonly decodes?: boolean;
}

/** Plugins run on the main thread, so the reader sends them what it is about to show. */
export interface DecodeRequest {
  readonly ticket: number;
  readonly content: Omit<Undecoded, 'bytes'> & { bytes: Uint8Array };
  readonly heads: Heads;
}

export type ToReader = Question | { ticket: number; decoded: Decoded | undefined };
export type FromReader = { id: number; answer: Answer } | DecodeRequest | 'alive';

const WORKER = packageFile('dist/inspector/reader/worker.js');
/** How long the thread may be silent. One entry of a HAR can take long to parse. */
const PATIENCE_MS = { usual: 15_000, opening: 120_000 };

/** The way to the thread that reads recorded traffic. It is started by the first question, and again if it hangs. */
export class Reader {
  readonly #setup: ReaderSetup;
  readonly #decoding: Decoding | undefined;
  readonly #waiting = new Map<number, (answer: Answer) => void>();
  #worker: Worker | undefined;
  #watchdog: NodeJS.Timeout | undefined;
  #lastId = 0;
  #opening = 0;

  constructor(setup: ReaderSetup, decoding?: Decoding) {
    this.#setup = { ...setup, proto: decoding?.proto };
    this.#decoding = decoding;
  }

  /** Never rejects. */
  async ask(question: Omit<Question, 'id'>): Promise<Answer> {
    const opens = !this.#worker || question.upload ? 1 : 0;
    const id = ++this.#lastId;
    this.#opening += opens;
    if (opens) this.#watch();
    const answer = await new Promise<Answer>((resolve) => {
      this.#waiting.set(id, resolve);
      this.#worker ??= this.#start();
      this.#worker.postMessage({
        ...question,
        id,
        decodes: Boolean(this.#decoding?.decoder()),
      } satisfies ToReader);
    }).catch(problem);
    this.#waiting.delete(id);
    this.#opening -= opens;
    return answer;
  }

  close(reason = 'The inspector has stopped.'): void {
    clearTimeout(this.#watchdog);
    void this.#worker?.removeAllListeners('message').terminate();
    this.#worker = undefined;
    for (const resolve of this.#waiting.values()) resolve(problem(new Refusal(503, reason)));
  }

  #start(): Worker {
    const worker = new Worker(WORKER, { workerData: this.#setup, execArgv: [] });
    worker.on('message', (message: FromReader) => {
      this.#watch();
      if (message === 'alive') return;
      if ('ticket' in message) void this.#decode(message, worker);
      else this.#waiting.get(message.id)?.(message.answer);
    });
    worker.on(
      'error',
      (error) => worker === this.#worker && this.close(`Reading failed: ${messageOf(error)}`),
    );
    return worker;
  }

  async #decode({ ticket, content, heads }: DecodeRequest, worker: Worker): Promise<void> {
    const decoded = await this.#decoding?.decoder()?.(
      { ...content, bytes: toBuffer(content.bytes) },
      flowOf(heads),
    );
    worker.postMessage({ ticket, decoded } satisfies ToReader);
  }

  #watch(): void {
    clearTimeout(this.#watchdog);
    const giveUp = (): void => this.close('That took too long, and was stopped.');
    this.#watchdog = setTimeout(giveUp, this.#opening > 0 ? PATIENCE_MS.opening : PATIENCE_MS.usual);
  }
}
