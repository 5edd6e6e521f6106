import { expect, test } from 'vitest';
import { curlLine } from '../../../src/cli/terminal/banner.js';
import { exposureOf } from '../../../src/service/exposure.js';

test('the curl line quotes what a shell would read', () => {
  expect(curlLine({ url: 'http://[::1]:8080', caPath: "/it's $(here)/ca.pem" }, 'linux')).toBe(
    "curl -x 'http://[::1]:8080' --cacert '/it'\\''s $(here)/ca.pem' https://example.com/",
  );
});

test('the curl line for Windows suits its shells and its TLS', () => {
  expect(curlLine({ url: 'http://127.0.0.1:8080', caPath: 'C:\\Users\\A B\\ca.pem' }, 'win32')).toBe(
    'curl.exe -x http://127.0.0.1:8080 --cacert "C:\\Users\\A B\\ca.pem" https://example.com/',
  );
});

test.each(['127.0.0.1', '127.8.9.1', '::1', '::ffff:127.0.0.1', 'localhost'])(
  '%s needs no warning',
  async (host) => {
    expect(await exposureOf({ host })).toBeUndefined();
  },
);

test.each(['0.0.0.0', '::', '::0', '192.0.2.1'])('%s gets a warning', async (host) => {
  expect((await exposureOf({ host })).warning).toContain(`${host}, beyond loopback`);
  expect(await exposureOf({ host, proxyauth: 'a:b' })).toEqual({
    hosts: expect.any(Array),
    warning: undefined,
  });
});
