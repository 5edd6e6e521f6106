import { execFile, execFileSync } from 'node:child_process';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseCurl } from '../../src/inspector/ui/actions/curl.js';
import { shellWords } from '../../src/inspector/ui/actions/shell-words.js';
import { needProgram } from '../support/programs.js';
import { assertProperty } from '../support/property.js';
import { httpOrigin } from '../support/proxy.js';

const ORDER = {
  method: 'POST',
  url: 'https://shop.test/a?b[0]=1&c=%20',
  headers: [
    ['sec-ch-ua', '"Chromium";v="130"'],
    ['x-empty', ''],
    ['Cookie', 'a=1; b=2'],
    ['content-type', 'application/json'],
  ],
  body: { encoding: 'text', content: '{"note":"it\'s é! \\"$HOME\\""}\nend' },
};

test("Chrome's copy for bash", () => {
  const command = String.raw`curl 'https://shop.test/a?b\[0\]=1&c=%20' \
  -H 'sec-ch-ua: "Chromium";v="130"' \
  -H 'x-empty;' \
  -b 'a=1; b=2' \
  -H 'content-type: application/json' \
  --data-raw $'{"note":"it\'s é\u0021 \\"$HOME\\""}\nend' \
  --compressed`;
  expect(parseCurl(command)).toEqual(ORDER);
  expect(parseCurl(command.replaceAll('\n', '\r\n'))).toEqual(ORDER);
});

test("Chrome's copy for cmd", () => {
  const command = String.raw`curl ^"https://shop.test/a?b^\[0^\]=1^&c=^%^20^" ^
  -H ^"sec-ch-ua: ^\^"Chromium^\^";v=^\^"130^\^"^" ^
  -H ^"x-empty;^" ^
  -b ^"a=1; b=2^" ^
  -H ^"content-type: application/json^" ^
  --data-raw ^"^{^\^"note^\^":^\^"it's ^é^! ^\^\^\^"^$HOME^\^\^\^"^\^"^}^

end^"`;
  expect(parseCurl(command)).toEqual(ORDER);
  expect(parseCurl(command.replaceAll('\n', '\r\n'))).toEqual(ORDER);
});

test.for([
  `-sSL -d a=1 -d 'b=2 3' -u me:sécret`,
  `-G --data-urlencode 'q=a b&é' -XPUT`,
  `--json '{"a":1}' -e https://from.test/`,
  String.raw`--data-binary $'\xff\001' -H 'Content-Type:'`,
  '--data-raw @me',
])('it reads %s as curl does', async (options, context) => {
  needProgram(context, 'curl');
  let sent = null;
  const origin = await httpOrigin(async (request, response) => {
    sent = Object.assign(request, { body: Buffer.concat(await request.toArray()) });
    response.end();
  });
  const command = `curl --noproxy '*' ${options} ${origin}/`;
  await promisify(execFile)('bash', ['-c', command]);
  const { method, url, headers, body } = parseCurl(command);
  expect([method, url.toLowerCase()]).toEqual([sent.method, (origin + sent.url).toLowerCase()]);
  expect(Buffer.from(body.content, body.encoding === 'text' ? 'utf8' : 'base64')).toEqual(sent.body);
  for (const name of ['content-type', 'authorization', 'referer'])
    expect(new Headers(headers).get(name) ?? undefined).toBe(sent.headers[name]);
});

test('nothing is read or run, and what is not understood is named', () => {
  for (const option of ['-d @f', '--data-urlencode a@f', '-F a=@f', '-T f', '-H @f', '-b jar', '--json @f'])
    expect(() => parseCurl(`curl ${option} a.test`)).toThrow('reads a file');
  expect(() => parseCurl('curl -K file a.test')).toThrow('-K is not understood');
  expect(() => parseCurl("curl 'a.test")).toThrow('not closed');
  expect(parseCurl('curl a.test -d "$(id)" | jq').body.content).toBe('$(id)');
});

test('words are split as bash splits them', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a \n\'"\\$é!#'), maxLength: 5 });
  const quote = fc.constantFrom(
    (word) => `'${word.replaceAll("'", "'\\''")}'`,
    (word) => `"${word.replace(/["\\$]/g, '\\$&')}"`,
    (word) => `$'${word.replace(/['\\]/g, '\\$&').replaceAll('\n', '\\n')}'`,
  );
  const word = fc.array(
    fc.tuple(quote, text).map(([how, what]) => how(what)),
    { minLength: 1, maxLength: 3 },
  );
  const property = fc.property(fc.array(word, { minLength: 1 }), (words) => {
    const line = words.map((pieces) => pieces.join('')).join(' \\\n ');
    const printed = execFileSync('bash', ['-c', `printf '%s\\0' ${line}`], { encoding: 'latin1' });
    expect(shellWords(line)).toEqual(printed.split('\0').slice(0, -1));
  });
  assertProperty(property, 60);
});
