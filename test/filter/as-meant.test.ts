import { expect, test } from 'vitest';
import { compileFilter } from '../../src/filter/filter.js';
import { makeFlow } from '../support/flows.js';

const at = (url, status = 200) => makeFlow({ url, response: { status, body: '{"ids":[1],"q":"a b"}' } });

test.each([
  ['http://shop.test/users?id=5', 'http://shop.test/users?id=5', 'http://shop.test/users?id=6'],
  ['/users?id=5&ids[]=1', 'http://a.test/users?id=5&ids[]=1', 'http://a.test/users?id=5'],
  ['?id=5', 'http://a.test/?id=5', 'http://a.test/?id=6'],
  ['http://a.test/c++/(x)', 'http://a.test/c++/(x)', 'http://a.test/c/x'],
  ["https://a.test/~ann/it's", "https://a.test/~ann/it's", 'https://a.test/'],
  ['https://a.test:443/é#top', 'https://a.test/%C3%A9', 'https://a.test/e'],
  ['colou?r', 'http://a.test/color', 'http://a.test/colr'],
  ['~d localhost:3000', 'http://localhost:3000/', 'http://localhost:4000/'],
  ['~d https://a.test', 'https://a.test/x', 'http://b.test/?to=https://a.test'],
  ['~d a.test/api', 'https://a.test/api/x', 'https://b.test/a.test/api'],
  ['~d *.a.test', 'https://b.a.test/', 'https://ba.test/'],
  ['~u “a\\.test” & ~u ‘x’', 'https://a.test/x', 'https://a.test/y'],
  ['~d a.test or ~d b.test', 'https://b.test/', 'https://c.test/'],
  ['cats OR dogs', 'https://a.test/dogs', 'https://a.test/or'],
  ['~d a.test and not ~u x', 'https://a.test/y', 'https://a.test/x'],
  ['not (cats or dogs)', 'https://a.test/', 'https://a.test/cats'],
  ['and', 'https://a.test/and', 'https://a.test/'],
  ['~u or ~c 200', 'https://a.test/order', 'https://a.test/'],
])('%s means what its writer meant', (text, yes, no) => {
  const { matches, remarks } = compileFilter(text);
  expect([matches(at(yes)), matches(at(no)), remarks]).toEqual([true, false, []]);
});

test('a pasted piece of a body matches itself', () => {
  expect(compileFilter(`~b '"ids":[1]'`).matches(at('http://a.test/'))).toBe(true);
});

test.each([
  ['not analytics', '!analytics'],
  ['method:POST', '~m POST'],
  ['status-code:404', '~c 404'],
  ["'~c 404'", 'quotes'],
])('%s keeps its meaning, and gets a remark with the right spelling', (text, spelling) => {
  expect(compileFilter(text).remarks).toEqual([expect.stringContaining(spelling)]);
});
