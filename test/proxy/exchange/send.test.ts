import { expect, inject, it, onTestFinished } from 'vitest';
import { reply } from '../../../src/flow/reply/reply.js';
import { launch } from '../../../src/service/assemble/proxy.js';
import { makeRequest } from '../../support/flows.js';
import { httpOrigin } from '../../support/proxy.js';

it("sends a request through a running proxy's plugins, and gives the ended flow", async () => {
  const sends = [];
  const plugins = [{ name: 'mock', onRequest: () => reply({ body: 'mocked' }) }];
  const proxy = await launch({ caDir: inject('caDir'), plugins }, { takeSend: (send) => sends.push(send) });
  onTestFinished(() => proxy.close());
  const flow = await sends[0](makeRequest({ url: await httpOrigin((_, response) => response.end('live')) }));
  expect(flow).toMatchObject({ ended: true, mocked: true, editedBy: ['mock'], error: undefined });
  expect(await flow.response.body.text()).toBe('mocked');
});
