import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import {
  closePayload,
  compressor,
  DEFLATE,
  DIRECTIONS,
  frame,
  holder,
  noSocketsLeft,
  onlooker,
  rawPair,
  readFrame,
  reported,
  WAYS,
  wsPair,
} from '../support/websocket.js';

/** The one flow of a proxy, once every socket has closed. */
async function onlyFlow(proxy) {
  await noSocketsLeft();
  await proxy.flow();
  expect(proxy.flows).toHaveLength(1);
  return proxy.flows[0];
}

const TIDY = { error: undefined, notes: [] };
const LEFT = {
  client: { error: undefined, notes: ['the client left without a close frame'] },
  server: { error: { code: 'origin-closed', blame: 'origin' }, notes: [] },
};

describe.each(DIRECTIONS)('a %s', (from, to) => {
  const text = (content) => frame(from, 'text', content);
  const close = frame(from, 'close', closePayload(1000));

  test.each(WAYS)('that closes over %s ends the flow once, after its held messages', async (way) => {
    const plugin = holder();
    const ends = await wsPair({ way, deflate: {}, plugins: [plugin] });
    for (const message of ['a', 'b']) ends[from].send(message);
    ends[from].close(1000);
    await plugin.holding;
    plugin.release();
    expect(await ends[to].take(3)).toEqual(['a', 'b']);
    expect(await onlyFlow(ends.proxy)).toMatchObject(TIDY);
  });

  test.each(WAYS)('that is terminated over %s takes the other side with it', async (way) => {
    const ends = await wsPair({ way });
    ends[from].terminate();
    expect(await ends[to].closed).toEqual([1006, '']);
    expect(await onlyFlow(ends.proxy)).toMatchObject(LEFT[from]);
  });

  test('that half-closes while a plugin holds its message delivers it, and gets an answer', async () => {
    const plugin = holder();
    const ends = await rawPair({ plugins: [plugin] });
    await once(ends[from].socket.end(text('last'), 'latin1'), 'finish');
    await plugin.holding;
    await ends[to].write(frame(to, 'ping'));
    await readFrame(ends[from]);
    plugin.release();
    expect(await ends[to].rest()).toBe(text('last'));
    ends[to].socket.end(frame(to, 'text', 'answer'), 'latin1');
    expect(await ends[from].rest()).toBe(frame(to, 'text', 'answer'));
    expect(await onlyFlow(ends.proxy)).toMatchObject(LEFT[from]);
  });

  test('that resets is passed on as a reset', async () => {
    const ends = await rawPair();
    ends[from].socket.resetAndDestroy();
    await ends[to].rest();
    expect(ends[to].error?.code).toBe('ECONNRESET');
    expect(await onlyFlow(ends.proxy)).toMatchObject(LEFT[from]);
  });

  test.each([
    ['resets', text('a') + text('b'), (socket) => socket.resetAndDestroy(), LEFT[from]],
    ['resets after its close frame', text('a') + close, (socket) => socket.resetAndDestroy(), TIDY],
    ['is gone when more is sent to it', text('a') + close, (socket) => socket.destroy(), TIDY],
  ])('that %s still delivers what a plugin holds', async (_, bytes, leave, outcome) => {
    const plugin = holder();
    const ends = await rawPair({ plugins: [plugin] });
    await ends[from].write(bytes);
    await plugin.holding;
    await once(leave(ends[from].socket), 'close');
    await ends[to].drip(Array(5).fill(frame(to, 'ping')));
    plugin.release();
    expect(await ends[to].rest()).toBe(bytes);
    ends[to].socket.end();
    expect(await onlyFlow(ends.proxy)).toMatchObject(outcome);
  });

  test('that resets after more than is read ahead delivers all that had been read', async () => {
    const plugin = holder();
    const ends = await rawPair({ plugins: [plugin] });
    // The first piece pauses the socket, so the second waits inside it.
    const pieces = [text('a') + text('b'.repeat(135_000)), text('c')];
    await ends[from].drip(pieces);
    await ends[to].write(frame(to, 'ping'));
    await readFrame(ends[from]);
    await once(ends[from].socket.resetAndDestroy(), 'close');
    await ends[to].drip(Array(5).fill(frame(to, 'ping')));
    plugin.release();
    expect((await ends[to].rest()).slice(-20)).toBe(pieces.join('').slice(-20));
  });

  test('that resets while a message to it is held ends the flow, and no hook runs after that', async () => {
    const [plugin, later] = [holder(), onlooker()];
    const ends = await rawPair({ plugins: [plugin, later] });
    await ends[to].write(frame(to, 'text', 'a') + frame(to, 'text', 'b'));
    await plugin.holding;
    ends[from].socket.resetAndDestroy();
    await ends.proxy.flow();
    plugin.release();
    expect(await onlyFlow(ends.proxy)).toMatchObject(LEFT[from]);
    expect(later.seen).toEqual([]);
  });

  describe.each([
    ['no plugin', []],
    ['a plugin', [onlooker()]],
  ])('with %s', (_, plugins) => {
    const begun = frame(from, 'text', 'ab', { fin: false });

    test.each([
      ['a header', text('abcd').slice(0, 1), 0],
      ['a frame', text('abcd').slice(0, -1), 1],
      ['a compressed frame', frame(from, 'text', compressor()('abcd'), { rsv: 4 }).slice(0, -2), 1],
      ['a ping', frame(from, 'ping', 'abcd').slice(0, -1), 0],
      ['a fragmented message', begun + frame(from, 'ping'), 1],
    ])('that stops in the middle of %s is relayed as far as it got', async (_, bytes, unfinished) => {
      const ends = await rawPair({ fields: DEFLATE, plugins });
      ends[from].socket.end(bytes, 'latin1');
      expect(await ends[to].rest()).toBe(bytes);
      ends[to].socket.end();
      expect(await onlyFlow(ends.proxy)).toMatchObject(LEFT[from]);
      const notes = ends.proxy.messages.flatMap(({ note }) => note ?? []);
      expect(notes).toEqual(Array(unfinished).fill('its sender did not finish it'));
    });

    test('that closes between fragments is relayed in order', async () => {
      const ends = await rawPair({ plugins });
      await ends[from].write(begun + close);
      expect(await ends[to].read((begun + close).length)).toBe(begun + close);
    });

    test.each([
      ['HTTP', 'GET / HTTP/1.1\r\n\r\n', 'that are not WebSocket frames'],
      ['a reserved opcode', frame(from, 3, 'x'), 'that are not WebSocket frames'],
      ['a long ping', frame(from, 'ping', 'x'.repeat(126)), 'that are not WebSocket frames'],
      ['a fragmented ping', frame(from, 'ping', '', { fin: false }), 'that are not WebSocket frames'],
      ['a stray continuation', frame(from, 'more', 'x'), 'that are not WebSocket frames'],
      ['a message inside another', begun + text('x'), 'that are not WebSocket frames'],
      ['an impossible length', `\x82\x7f${'\xff'.repeat(8)}`, 'that are not WebSocket frames'],
      ['more after its close', close + text('x'), 'after its close frame'],
    ])(
      'that sends %s is relayed unread from there on, or closed where a plugin would miss that',
      async (_, bytes, oddity) => {
        const ends = await rawPair({ plugins });
        if (plugins.length > 0 && oddity.includes('not WebSocket')) {
          await ends[from].write(bytes);
          expect((await readFrame(ends[from])).payload.slice(0, 2)).toBe(closePayload(1002));
          expect((await ends.proxy.flow()).error.blame).toBe(from === 'client' ? 'client' : 'origin');
          return;
        }
        for (const piece of [text('good') + bytes, 'and more']) {
          await ends[from].write(piece);
          expect(await ends[to].read(piece.length)).toBe(piece);
        }
        ends[to].socket.end(frame(to, 'text', 'still read'), 'latin1');
        await ends[from].rest();
        ends[from].socket.end();
        const notes = [`the ${from} sent bytes ${oddity}; they were relayed unread`];
        expect(await onlyFlow(ends.proxy)).toMatchObject({ error: undefined, notes });
        expect((await reported(ends.proxy, 2)).at(-1).data).toBe('still read');
      },
    );
  });
});

test.each(WAYS)('closes that cross each other over %s end the flow once', async (way) => {
  const { client, server, proxy } = await wsPair({ way, plugins: [onlooker()] });
  client.close(4001);
  server.close(4002);
  expect([(await server.closed)[0], (await client.closed)[0]]).toEqual([4001, 4002]);
  expect(await onlyFlow(proxy)).toMatchObject(TIDY);
});

test.each(WAYS)(
  'stopping the proxy closes a WebSocket over %s, though a plugin holds a message',
  async (way) => {
    const plugin = holder();
    const { client, proxy } = await wsPair({ way, plugins: [plugin] });
    client.send('never');
    await plugin.holding;
    await proxy.close();
    expect(await onlyFlow(proxy)).toMatchObject({
      error: undefined,
      notes: ['still open when the proxy stopped'],
    });
  },
);
