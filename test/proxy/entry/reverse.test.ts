import { expect, test } from 'vitest';
import { fitCookies } from '../../../src/head/cookies.js';
import { Headers } from '../../../src/head/headers.js';
import { httpOrigin, testProxy } from '../../support/proxy.js';

test('a login works through --reverse', async () => {
  const seen = [];
  const origin = await httpOrigin(({ headers }, response) => {
    seen.push(headers);
    const cookies = ['id=1; Domain=localhost; Path=/app; HttpOnly', 'b=2; Path=/application'];
    response
      .writeHead(200, {
        'Set-Cookie': cookies,
        'Alt-Svc': 'h3=":443"',
        'Access-Control-Allow-Origin': headers.origin,
      })
      .end();
  });
  const { url } = await testProxy({ reverse: `${origin}/app` });
  const { headers } = await fetch(url, {
    method: 'POST',
    headers: { origin: url, referer: `${url}/login?a=1` },
  });
  await fetch(url, { headers: { origin: 'https://else.test', referer: 'https://else.test/a' } });
  expect(seen).toMatchObject([
    { origin, referer: `${origin}/app/login?a=1` },
    { origin: 'https://else.test', referer: 'https://else.test/a' },
  ]);
  expect(headers.getSetCookie()).toEqual(['id=1; Path=/; HttpOnly', 'b=2; Path=/application']);
  expect([headers.get('alt-svc'), headers.get('access-control-allow-origin')]).toEqual([null, url]);
});

test.each([
  ['a=1; domain=.Shop.test; Secure', 'dev.shop.test', true, 'a=1; domain=.Shop.test; Secure'],
  ['a=domain=x;Domain=shop.test;Secure', 'myshop.test', true, 'a=domain=x;Secure'],
  ['a=1; Secure; SameSite=None', '192.0.2.1', false, 'a=1'],
  ['a=1; Secure; SameSite=None', '127.0.0.1', false, 'a=1; Secure; SameSite=None'],
  ['__Host-a=1; Secure', '192.0.2.1', false, '__Host-a=1; Secure'],
])('%s is fitted to %s', (cookie, host, secure, fitted) => {
  const headers = new Headers();
  headers.set('Set-Cookie', cookie);
  fitCookies(headers, { host, secure });
  expect(headers.get('set-cookie')).toBe(fitted);
});
