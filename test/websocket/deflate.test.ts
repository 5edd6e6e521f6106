import { describe, expect, test } from 'vitest';
import {
  closePayload,
  compressor,
  DEFLATE,
  DIRECTIONS,
  frame,
  onlooker,
  rawPair,
  readFrame,
  readPayloads,
  reported,
  WAYS,
  wsPair,
} from '../support/websocket.js';

const RSV1 = { rsv: 4 };
const editor = {
  onWebSocketMessage(message, flow) {
    const text = `${message.data}`;
    if (text.startsWith('drop')) message.drop();
    if (text.startsWith('edit')) message.data = `edited ${text}`;
    if (text.startsWith('add'))
      flow.webSocket[message.from === 'client' ? 'sendToServer' : 'sendToClient']('added');
  },
};

describe.each(DIRECTIONS)('compressed messages from the %s', (from, to) => {
  describe.each([
    ['context takeover', {}],
    ['no context takeover', { clientNoContextTakeover: true, serverNoContextTakeover: true }],
    ['takeover by the client alone', { serverNoContextTakeover: true }],
    ['small windows', { clientMaxWindowBits: 9, serverMaxWindowBits: 9 }],
  ])('with %s', (_, deflate) => {
    test.each(WAYS)('are intact after injections, edits and drops over %s', async (way) => {
      const ends = await wsPair({ way, deflate, plugins: [editor] });
      const [fox, dog] = ['the quick brown fox', 'jumps over the lazy dog'];
      const big = Array.from({ length: 30_000 }, (_, at) => (at * at) % 977).join();
      const before = [fox, `add ${fox}`, fox, `edit ${dog}`, dog, `drop ${fox} ${dog}!`];
      const after = [`${fox} ${dog}!`, '', big, Buffer.from(dog), big];
      for (const message of [...before, ...after]) ends[from].send(message);
      ends[from].send(fox, { compress: false });
      ends[from].send(fox, { fin: false });
      ends[from].send(dog);
      const expected = [fox, 'added', `add ${fox}`, fox, `edited edit ${dog}`, dog, ...after, fox, fox + dog];
      expect(await ends[to].take(expected.length)).toEqual(expected);
    });
  });

  test.each([
    ['the dropped one was not compressed', DEFLATE, frame(from, 'text', 'drop')],
    [
      'their sender takes no context over',
      DEFLATE.replace('\r', ` ; ${from}_no_context_takeover\r`),
      frame(from, 'text', compressor()('drop'), RSV1),
    ],
  ])('stay the same bytes after a drop if %s', async (_, fields, dropped) => {
    const ends = await rawPair({ fields, plugins: [editor] });
    const kept = frame(from, 'text', compressor()('kept kept kept'), RSV1);
    await ends[from].write(dropped + kept);
    expect(await ends[to].read(kept.length)).toBe(kept);
  });

  const text = 'some words that come again';
  test.each([
    [
      'final blocks',
      (pack) => [pack(text, { final: true }), pack(text, { final: true }), pack(text)],
      [text, text, text],
    ],
    [
      'a final block with no padding',
      (pack) => [pack(text, { final: true }).slice(0, -1), pack(text)],
      [text, text],
    ],
    ['an empty final block', (pack) => [`${pack(text)}\0\0\xff\xff\x01`, pack(text)], [text, text]],
    [
      'blocks after a final one',
      (pack) => [pack(text, { final: true }).slice(0, -1) + pack(text)],
      [text + text],
    ],
    ['empty content', (pack) => [pack(text), '\0', '', pack(text)], [text, '', '', text]],
  ])('with %s are read, and cross as the same bytes', async (_, payloads, contents) => {
    const looker = onlooker();
    const ends = await rawPair({ fields: DEFLATE, plugins: [looker] });
    const bytes = payloads(compressor())
      .map((payload) => frame(from, 'text', payload, RSV1))
      .join('');
    await ends[from].write(bytes);
    expect(await ends[to].read(bytes.length)).toBe(bytes);
    expect(looker.seen).toEqual(contents);
  });

  test('are shown with their content and its size when no plugin wants them', async () => {
    const ends = await wsPair({ deflate: {} });
    for (const message of [text.repeat(9), text]) ends[from].send(message);
    expect(await reported(ends.proxy, 2)).toEqual([
      { from, type: 'text', data: text.repeat(9), size: text.length * 9 },
      { from, type: 'text', data: text, size: text.length },
    ]);
  });

  const INVALID = [
    ['are corrupt', DEFLATE, 4, /corrupt/],
    ['were never agreed on', '', 4, /extension/],
    ['use another extension', DEFLATE, 6, /extension/],
  ];

  test.each(INVALID)('that %s end the socket with 1002 under a plugin', async (_, fields, rsv, note) => {
    const ends = await rawPair({ fields, plugins: [{ onWebSocketMessage: ({ data }) => data }] });
    await ends[from].write(frame(from, 'text', '\xff\xff', { rsv }));
    for (const side of [from, to])
      expect((await readFrame(ends[side])).payload.slice(0, 2)).toBe(closePayload(1002));
    expect((await ends.proxy.flow()).error).toMatchObject({
      blame: from === 'client' ? 'client' : 'origin',
      message: expect.stringMatching(note),
    });
  });

  test('of an extension that was agreed on cross under a plugin', async () => {
    const fields = 'Sec-WebSocket-Extensions: x-other\r\n';
    const ends = await rawPair({ fields, plugins: [{ onWebSocketMessage() {} }] });
    const bytes = frame(from, 'text', '\xff\xff', { rsv: 2 });
    await ends[from].write(bytes);
    expect(await ends[to].read(bytes.length)).toBe(bytes);
  });

  test.each(INVALID)(
    'that %s cross as they are, with a note, and the next is read',
    async (_, fields, rsv, note) => {
      const ends = await rawPair({ fields });
      const next = fields ? frame(from, 'text', compressor()(text), RSV1) : frame(from, 'text', text);
      const bytes = frame(from, 'text', '\xff\xff', { rsv, fin: false }) + frame(from, 'more', '\xff') + next;
      await ends[from].write(bytes);
      expect(await ends[to].read(bytes.length)).toBe(bytes);
      expect(await reported(ends.proxy, 2)).toEqual([
        { from, type: 'text', data: '', size: 3, note: expect.stringMatching(note) },
        { from, type: 'text', data: text, size: text.length },
      ]);
    },
  );

  test("that are corrupt after a drop cannot be sent on, which is their sender's fault", async () => {
    const dropBinary = { match: '~bq drop | ~bs drop', onWebSocketMessage: (message) => message.drop() };
    const ends = await rawPair({ fields: DEFLATE, plugins: [dropBinary] });
    await ends[from].write(
      frame(from, 'text', compressor()('drop'), RSV1) + frame(from, 'text', '\xff', RSV1),
    );
    expect((await readFrame(ends[to])).payload.slice(0, 2)).toBe(closePayload(1002));
    expect((await ends.proxy.flow()).error).toMatchObject({
      blame: from === 'client' ? 'client' : 'origin',
      message: expect.stringContaining('corrupt'),
    });
  });

  test('are still recoded when the plugin that dropped one no longer matches', async () => {
    const once = {
      match: (flow) => flow.editedBy.length === 0,
      onWebSocketMessage: (message) => message.drop(),
    };
    const ends = await rawPair({ fields: DEFLATE, plugins: [once] });
    const pack = compressor();
    await ends[from].write([text, text, text].map((each) => frame(from, 'text', pack(each), RSV1)).join(''));
    expect(await readPayloads(ends[to], 2)).toEqual([text, text]);
  });
});

test('sockets that break while their messages are inflated do not stall later ones', async () => {
  const { proxy } = await wsPair();
  const bytes = frame('server', 'binary', compressor()('\0'.repeat(20_000_000)), RSV1);
  for (let round = 0; round < 12; round++) {
    const { client, server } = await rawPair({ proxy, fields: DEFLATE });
    await server.write(bytes);
    await client.read(1);
    client.socket.resetAndDestroy();
    expect((await proxy.flow(round)).error).toBeUndefined();
  }
  const { client, server } = await wsPair({ proxy, deflate: {} });
  client.send('still flowing');
  expect(await server.take(1)).toEqual(['still flowing']);
});
