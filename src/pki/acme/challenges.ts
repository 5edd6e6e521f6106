import { once } from 'node:events';
import { createServer } from 'node:http';
import { codeOf, SetupError } from '../../base/errors.js';
import { fileProblem } from '../../base/files/problem.js';
import type { Address } from '../../flow/types.js';

/** The HTTP-01 challenges that are under way (RFC 8555, 8.3), and a server that answers nothing else. */
export class Challenges {
  /** By path. */
  readonly answers = new Map<string, string>();
  readonly #server = createServer(({ url = '' }, response) => {
    const answer = this.answers.get(url);
    response.writeHead(answer ? 200 : 404, { 'Content-Type': 'text/plain', Connection: 'close' });
    response.end(answer ?? 'This port answers only ACME challenges.\n');
  });

  async listen({ host, port }: Address): Promise<void> {
    try {
      await once(this.#server.listen({ host, port }), 'listening');
    } catch (cause) {
      const advice =
        codeOf(cause) === 'EADDRNOTAVAIL'
          ? 'Check --listen-host.'
          : 'Pick another with --acme-http-port, and forward port 80 to it.';
      const problem = `Cannot answer ACME challenges on port ${port} of ${host}: ${fileProblem(cause)}.`;
      throw new SetupError(`${problem} ${advice}`, { cause });
    }
    // A connection that cannot be accepted fails its challenge, and the CA reports that.
    this.#server.on('error', () => {});
  }

  close(): void {
    this.#server.close().closeAllConnections();
  }
}
