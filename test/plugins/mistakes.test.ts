import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { reply } from '../../src/index.js';
import { Entry } from '../../src/plugins/entry.js';
import { PluginFile } from '../../src/plugins/loading/loader.js';
import { scratchDir } from '../support/scratch.js';
import { httpRig, onResponse } from './rig.js';

/** Gives the 502's text, having seen that the origin got nothing and that the next flow is unharmed. */
async function failureOf(onRequest) {
  const { send, seen, proxy } = await httpRig({ name: 'faulty', match: '/bad', onRequest });
  const { status, text } = await send({}, '/bad');
  expect(status).toBe(502);
  expect((await proxy.flow()).error).toMatchObject({ code: 'plugin-error', blame: 'plugin' });
  expect((await send({}, '/good')).text).toBe('origin');
  expect(seen).toMatchObject([{ path: '/good' }]);
  return text;
}

test('a throw gives a 502 that names plugin, file and line, and never reaches the origin', async () => {
  const path = join(scratchDir(), 'mock.ts');
  writeFileSync(
    path,
    'type Unused = 1;\nexport default { async onRequest() {\n  await 1;\n  null.x;\n} };\n',
  );
  const { onRequest } = await new PluginFile(path, {}).load();
  expect(await failureOf(onRequest)).toContain(
    `Plugin "faulty" threw in onRequest at ${path}:4: Cannot read`,
  );
});

test.each([
  ['a string', 'oops', 'oops'],
  ['undefined', undefined, 'undefined'],
  ['an object', { why: 1 }, '{"why":1}'],
])('a throw of %s fails the flow too', async (_, thrown, words) => {
  expect(await failureOf(() => Promise.reject(thrown))).toContain(`threw in onRequest: ${words}`);
});

test('a throw on the way back blames its own plugin, not those that it passes through', async () => {
  const thrower = onResponse((response) => response.missing());
  const { send, proxy } = await httpRig([onResponse(() => {}), thrower]);
  expect((await send()).text).toContain('Plugin "plugin 2" threw');
  expect(await proxy.flow()).toMatchObject({ mocked: false, originalResponse: { status: 200 } });
});

test.each([
  ['a string', () => 'hello'],
  ['an object', () => ({ status: 200, body: 'hello' })],
  ['a fetch Response', () => new Response('hello')],
  ['a function (call it)', (_, next) => next],
  ['an instance of Request', (flow) => flow.request],
  ['null', () => null],
  ['false', () => false],
])('returning %s says what to return', async (kind, hook) => {
  expect(await failureOf(hook)).toContain(
    `it returned ${kind}; return reply({ … }), the response of next(), or`,
  );
});

test.each([
  ['reply()', reply()],
  ['an object', { status: 200 }],
])('assigning %s to flow.response does not let the request through', async (_, response) => {
  const text = await failureOf((flow) => void Object.assign(flow, { response }));
  expect(text).toContain('flow.response cannot be assigned; return reply(');
});

test('a header that would split the head fails the flow at its line', async () => {
  const text = await failureOf(({ request }) => request.headers.set('X', 'a\r\n\r\nGET /smuggled HTTP/1.1'));
  expect(text).toMatch(/mistakes\.test\.ts:\d+: The value of X cannot hold CR, LF or NUL/);
});

describe('a plugin is checked before it runs', () => {
  const onRequest = () => {};
  test.each([
    [undefined, 'a plugin is an object, not undefined'],
    [onRequest, 'a plugin is an object, not a function (call it)'],
    [Promise.resolve({}), 'not a promise (await it)'],
    [{ default: { onRequest } }, 'the plugin is its default export'],
    [{ name: 1 }, 'name must be a string'],
    [{ onRequest: 'x' }, 'onRequest must be a function'],
    [{ onRequest, onResponse() {} }, /no hook onResponse.*await next\(\) in onRequest/],
    [{ onRequest, onwebsocketmessage() {} }, 'no hook onwebsocketmessage'],
    [{ request() {} }, 'no hook request; the hooks are onStart'],
    [
      new (class {
        onEnd() {}
      })(),
      'no hook onEnd',
    ],
    [{ match: /a/ }, 'not an instance of RegExp'],
    [{ match: '~c' }, /match: Bad filter at column/],
    [{ match: '~ts html', onRequest }, 'onRequest would never run'],
  ])('%o is refused', (plugin, words) => {
    expect(() => new Entry(plugin, 'p')).toThrow(words);
  });

  test('one made from a class keeps its this and its helpers', async () => {
    class Counter {
      #count = 0;
      match() {
        return this.#count < 1;
      }
      count() {
        return ++this.#count;
      }
      onRequest() {
        return reply({ json: this.count() });
      }
    }
    const { send } = await httpRig(new Counter());
    expect([(await send()).text, (await send()).text]).toEqual(['1', 'origin']);
  });
});
