import { expect, test } from 'vitest';
import { pluginFile, startCli } from '../../support/cli.js';
import { call, http2Client, http2Origin } from '../../support/http2.js';

test("HTTP/2 requests are sent, and a plugin's own bound functions work as Node's do", async () => {
  const origin = await http2Origin((stream, headers) => stream.end(headers['x-bound']));
  const plugin = pluginFile(`
    import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
    const storage = new AsyncLocalStorage();
    function describe(argument) { return [storage.getStore(), this.name, argument].join(' '); }
    const bound = storage.run('store', () => new AsyncResource('test').bind(describe, { name: 'this' }));
    export default { onRequest: (flow) => void flow.request.headers.set('X-Bound', bound('argument')) };
  `);
  const session = await http2Client(await startCli(['-s', plugin]), origin.url);
  expect(await call(session)).toMatchObject({ status: 200, text: 'store this argument' });
});
