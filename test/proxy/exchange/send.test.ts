import { expect, it } from 'vitest';
import { reply } from '../../../src/flow/reply/reply.js';
import { makeRequest } from '../../support/flows.js';
import { httpOrigin, testProxy } from '../../support/proxy.js';

it("sends a request through a running proxy's plugins, and gives the ended flow", async () => {
  const plugins = [{ name: 'mock', onRequest: () => reply({ body: 'mocked' }) }];
  const { service } = await testProxy({ plugins });
  const flow = await service.send(
    makeRequest({ url: await httpOrigin((_, response) => response.end('live')) }),
  );
  expect(flow).toMatchObject({ ended: true, mocked: true, editedBy: ['mock'], error: undefined });
  expect(await flow.response.body.text()).toBe('mocked');
});
