import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Redactor } from '../../src/export/redact/redactor.js';
import { assertProperty } from '../support/property.js';

const SECRET = 'hush-0123456789';

/** Each `§` in the template stands for a secret. Nothing else may change. */
function check(template, redact) {
  const redactor = new Redactor();
  expect(redact(redactor, template.replaceAll('§', SECRET))).toBe(template.replaceAll('§', 'REDACTED'));
  expect(redactor.report.places).toBe(template.split('§').length - 1);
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
  '{"grant_type":"authorization_code","code":"§"}',
  '{"code":"§","state":"xyz"}',
  'device_code=§&client_id=app',
  '{"value":"§","type":"password"}',
  '{"Name":"DB_PASSWORD","Required":true,"Values":["§"]}',
  '{"headers":[["Accept","*/*"],["X-Auth-Key","§"]],"raw":["Host","a.test","Authorization","§"]}',
  '{"keys":[{"kty":"EC","x":"public","d":"§"}]}',
  '{"pass\\u0077ord":"§","html":"\\u003cinput name=\\"token\\" value=\\"§\\"\\u003e"}',
  '{"db":"postgres:\\/\\/§@db.test\\/app","note":"Invalid token: §"}',
  'a["{\\"token\\":\\"§\\"}"]',
  'mutation Login($password: String!, $pin: String = "§") {\n  login(input: {\n    password: $password\n    apiKey: """§"""\n  }) {\n    token: accessToken\n  }\n}',
  '<password><![CDATA[§]]></password><wsse:Token>\n  §\n</wsse:Token><user>ann</user>',
  '<add key="ApiKey" value="§"/><db user="ann" password=\'§\'/><string name="api_key">§</string>',
  '<key>Password</key><string>§</string><member><name>token</name><value><string>§</string></value></member>',
  '<r>&lt;password&gt;§&lt;/password&gt;</r><div data-props="{&quot;token&quot;:&quot;§&quot;}">',
  '<input value="§" name="csrf_token"><INPUT name=\'_token\' value=\'§\'><input type=password value=§>',
  '<input type="hidden" name="code" value="§"><meta content="§" name="csrf-token"><textarea name="secret">§</textarea>',
  '<a href="/in?a=1&amp;token=§">x</a><script>var apiKey = "§"; a.token = b.token; run({"jwt":"§"})</script>',
  'db:\n  password: §\n  user: ann\n  api-key: "§"\n  secret: |\n    §\n  recovery_codes:\n    - §\n  port: 5432\n',
  'env:\n  - name: DB_PASSWORD\n    value: §\n  - name: CITY\n    value: Oslo\n  - value: §\n    name: TOKEN\n',
  "export STRIPE_KEY=§\nDB_PASS='§'\n[main]\npassword = §\nuser = ann\n",
  'Server=db.test;User Id=ann;Password=§;Encrypt=true',
  'Password=§;AccountKey=§;Server=a',
  'host=db.test password=§ dbname=app',
  'jdbc:mysql://db.test/app?user=ann&password=§',
  "{'user': 'ann', 'password': '§'}",
  '-----BEGIN RSA PRIVATE KEY-----\n§\n-----END RSA PRIVATE KEY-----\nmore text',
  '{"pem":"-----BEGIN PRIVATE KEY-----\\n§\\n-----END PRIVATE KEY-----\\n"}',
])('in the content %s', (template) => check(template, (redactor, text) => redactor.content(text)));

test.each([
  ['JSON that is cut inside a secret', '{"token":"hus', '{"token":"REDACTED'],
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

test.each([
  '{"code":"EUR","status":{"code":404},"key":"name","session":"morning","ticket":"PROJ-1234"}',
  '{"code":"ERR_NOT_FOUND_404","sku":{"code":"SKU-12345-XL-BLUE"},"key":"uploads/2024/a1b2c3d4e5.png"}',
  '[null,"token=",-1.5]',
  '{"state":"CA","code":"94107-1234"}',
  '{"code":"invalid_grant","client_id":"app"}',
  '{"required":["password","email"],"sort_key":"name","public_key":"abc123456","nextPageToken":"abc123456"}',
  '{"at":"2025-01-01T10:00:00Z","url":"https://a.test/@ann?q=1","mail":"mailto:ann@a.test","say":"Basic information"}',
  '<label for="password">Password</label><input type="password" name="password"><code>npm install</code>',
  '<input type="submit" name="pass" value="Log in"><input name="code" value="EUR"><p>Your password: keep it safe</p>',
  'code: EUR\nkey: name\ntokenizer: simple\ntask-force-number-one-1234567: x\n',
  '-----BEGIN CERTIFICATE-----\nMIIBszCCAVmgAwIBAgIU\n-----END CERTIFICATE-----',
])('ordinary data stays: %s', (text) => expect(new Redactor().content(text)).toBe(text));

test('a secret that ends in a quote takes none from a string', () => {
  const text = JSON.stringify({ password: 'abc123"', note: 'abc123' });
  expect(JSON.parse(new Redactor().content(text))).toEqual({ password: 'REDACTED', note: 'abc123' });
});

test('a password in GraphQL is hidden, also if it looks like code', () => {
  const query = (password) => `mutation { login(password: "${password}") { id } }`;
  expect(new Redactor().content(query(';hunter2'))).toBe(query('REDACTED'));
});

test('a script loses its keys, and still runs', () => {
  const script =
    'const token = read(), a = { password: "Password", TOKEN: "SET_TOKEN", apiKey: "§" }; a&&token==b;';
  check(script, (redactor, text) => redactor.content(text, 'text/javascript'));
});

test.each([
  `open('/ws?token='+token);send('2.0')`,
  `open("/ws?token=".concat(token,"&v=1"))`,
  'open(`/ws?token=$' + '{token}`);send(`Bearer $' + '{token}`)',
  `call({authorization:'Bearer '+token},hide?"password":"text")`,
  `send('{"sid":"'.concat(query.sid,'"}'))`,
  '"use strict";\nconst token = read(1);\nlet password = {\n};',
  'if (a === "[") {\n  token = next();\n} else b = "]";',
])('code is not taken for a secret: %s', (code) => {
  const script = `${code};run({"password":"§"},{apiKey:'§'})`;
  check(script, (redactor, text) => redactor.content(text, 'text/javascript'));
  check(`<p>a</p><script>${script}</script>`, (redactor, text) => redactor.content(text, 'text/html'));
});

// Put together here, so that no scanner takes this file for a leak.
test.each([
  ['gh', 'p_'],
  ['github', '_pat_'],
  ['sk', '_live_'],
  ['sk', '-proj-'],
  ['xox', 'b-'],
  ['gl', 'pat-'],
  ['AI', 'za'],
  ['ya', '29.'],
])('a token that starts with %s%s is hidden in any place', (...prefix) => {
  const token = `${prefix.join('')}${'Ab3'.repeat(12)}`;
  expect(new Redactor().url(`https://a.test/${token}/x`)).toBe('https://a.test/REDACTED/x');
  expect(new Redactor().content(`{"a":"use\\n${token}"}`)).toBe('{"a":"use\\nREDACTED"}');
});

test('a hidden value is hidden wherever else it stands, in any escapes', () => {
  const unit = fc.constantFrom('a', 'Z', '7', ' ', '"', '\\', '/', '+', '&', '=', '<', 'é', '😀', '%');
  const asJson = (text) => JSON.stringify(text).slice(1, -1);
  const escapings = fc.constantFrom(
    encodeURIComponent,
    (text) => encodeURIComponent(text).replace(/%../g, (each) => each.toLowerCase()),
    (text) => new URLSearchParams({ '': text }).toString().slice(1),
    asJson,
    (text) =>
      asJson(text)
        .replaceAll('/', '\\/')
        .replace(/[^ -~]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`),
    (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&#34;'),
  );
  const property = fc.property(
    fc.string({ unit }),
    fc.array(escapings, { maxLength: 2 }),
    (middle, layers) => {
      const secret = `k9x${middle}.y8z`;
      const redactor = new Redactor();
      redactor.content(JSON.stringify({ password: secret }));
      const written = layers.reduce((text, layer) => layer(text), secret);
      expect(redactor.content(`saw ${written} here`)).toBe('saw REDACTED here');
    },
  );
  assertProperty(property, 500);
});

test('what is hidden only to be safe is not hunted elsewhere', () => {
  const redactor = new Redactor();
  redactor.header('Cookie', 'lang=english; zone=Europe/Berlin; seen=1700000000; site=shop.test');
  redactor.content('{"password":"Password","auth":{"type":"bearer","user":"annabel"},"otp":123456}');
  const text =
    '{"a":"english in Europe/Berlin on shop.test","b":1700000000,"c":"Password annabel","d":91234567}';
  expect(redactor.content(text)).toBe(text);
  expect(redactor.content('{"a":123456,"b":"is 123456"}')).toBe('{"a":"REDACTED","b":"is REDACTED"}');
});

test('the password of Basic credentials or of a URL is known by itself', () => {
  const redactor = new Redactor();
  redactor.header('Authorization', `Basic ${btoa('ann:swordfish')}`);
  redactor.content('redis://:p/ss#w0rd@cache.test');
  expect(redactor.content('ann, swordfish, p/ss#w0rd')).toBe('ann, REDACTED, REDACTED');
});

test('binary content loses a known secret and keeps its length', () => {
  const redactor = new Redactor();
  redactor.header('X-API-Key', SECRET);
  expect(redactor.binary(Buffer.from(`\n\x0f${SECRET}\0`), '').toString()).toBe('\n\x0fREDACTED*******\0');
});

test('added names are secret in every format and spelling', () => {
  const redactor = new Redactor({ redact: ['card_no'] });
  expect(redactor.content('{"billingCardNo":1,"cardNote":2,"a":"?card-no=3"}')).toBe(
    '{"billingCardNo":"REDACTED","cardNote":2,"a":"?card-no=REDACTED"}',
  );
  expect(redactor.header('X-Card-No', '4')).toBe('REDACTED');
});
