import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Redactor } from '../../src/export/redact/redactor.js';
import { assertProperty } from '../support/property.js';

const SECRET = 'hush-0123456789';

/** Each `§` in the template stands for a secret. Nothing else may change. */
function check(template, redact) {
  const redactor = new Redactor();
  expect(redact(redactor, template.replaceAll('§', SECRET))).toBe(template.replaceAll('§', 'REDACTED'));
  expect(redactor.hidden).toBe(template.split('§').length - 1);
}

test.each([
  'https://a.test/?access_token=§&page=2&apiKey=§&user%5Bpassword%5D=§',
  'https://§@a.test/a;jsessionid=§?key=§&X-Amz-Signature=§#id_token=§&state=1',
  'https://a.test/#/reset?token=§',
  'https://a.test/?next=%2Fin%3Ftoken%3D§&code=§',
  'https://a.test/@me?author=ann&keyword=a+b&code=US&key=name&token=&pageToken=abc',
])('in the URL %s', (template) => check(template, (redactor, url) => redactor.url(url)));

test.each([
  ['Authorization', 'Bearer §'],
  ['proxy-authorization', '§'],
  ['Cookie', 'a=§; b=§; §'],
  ['Set-Cookie', 'a=§; Expires=Wed, 01 Jan 2031 00:00:00 GMT; Path=/, b=§'],
  ['X-API-Key', '§'],
  ['X-CSRFToken', '§'],
  ['Ocp-Apim-Subscription-Key', '§'],
  ['Referer', 'https://a.test/?token=§'],
  ['Link', '<https://a.test/?api_key=§>; rel="next"'],
  ['Sec-WebSocket-Protocol', 'graphql-transport-ws, access_token, §'],
  ['Sec-WebSocket-Protocol', 'v12.stomp, graphql-transport-ws'],
  ['Sec-WebSocket-Key', 'dGhlIHNhbXBsZQ=='],
  ['WWW-Authenticate', 'Bearer realm="api"'],
  ['Access-Control-Allow-Credentials', 'true'],
])('in the header %s: %s', (name, template) =>
  check(template, (redactor, value) => redactor.header(name, value)),
);

test.each([
  'user=ann&password=§&password_confirmation=§',
  'variables=%7B%22token%22%3A%22§%22%7D',
  '{"id": 12345678901234567890, "2": 1, "1": [{"clientSecret": "§"}], "token": null}',
  '{"credentials": {"a": ["§", true], "b": "§"}, "after": "kept"}',
  '{"author":"ann","keyword":"k","token_type":"Bearer","max_tokens":5,"key":"a","passenger":"b"}',
  '{"body":"{\\"password\\":\\"§\\"}","url":"https://a.test/?a=1&token=§"}',
  '[{"name":"password","value":"§"},{"name":"city","value":"Oslo"}]',
  '<script>fetch(url, { credentials: "omit" })</script>',
  '42["login",{"token":"§"}]',
  'event: a\ndata: {"refresh_token":"§"}\n\n',
  '{"query":"mutation { login(user: \\"ann\\", password: \\"§\\") }"}',
  '<a:Password Type="text">§</a:Password><input name="csrf_token" value="§">',
  'CONNECT\nlogin:ann\npasscode:§\n\n',
  '--b\r\nContent-Disposition: form-data; name="token"\r\n\r\n§\r\n--b--\r\n',
])('in the content %s', (template) => check(template, (redactor, text) => redactor.content(text)));

test.each([
  ['JSON that is cut inside a secret', '{"token":"hus', '{"token":"REDACTED"'],
  ['a secret with quotes in it', '{"password":"a\\"b","n":1}', '{"password":"REDACTED","n":1}'],
  ['a secret that is a number', '{"pin":1234}', '{"pin":"REDACTED"}'],
  ['a JWT under any name', '{"a":"eyJhbGciOiJub25lIn0.eyJhIjoxfQ.c2ln"}', '{"a":"REDACTED"}'],
])('%s is hidden, even when labelled as a form', (_, text, expected) => {
  expect(new Redactor().content(text, 'application/x-www-form-urlencoded')).toBe(expected);
});

test('JSON stays JSON, and loses a password at any depth', () => {
  const unit = fc.constantFrom('token', '=', ':', '"', "'", '\\', '?', '&', ' ', 'a', '%', '{', '\n');
  const value = fc.oneof(fc.jsonValue({ stringUnit: unit }), fc.string({ unit }));
  assertProperty(
    fc.property(value, value, fc.constantFrom(0, 2), (before, after, indent) => {
      const text = JSON.stringify([before, { a: [{ password: SECRET }] }, after], null, indent);
      expect(JSON.parse(new Redactor().content(text))[1]).toEqual({ a: [{ password: 'REDACTED' }] });
    }),
    500,
  );
});
