import { expect, test } from 'vitest';
import { detailFormat } from '../../../src/cli/format/detail.js';
import { makeMessage } from '../../support/flows.js';
import { endedFlow, NOON, OBEYED, PIPE } from '../support.js';

const format = detailFormat(PIPE);
const tokenOf = (sub) =>
  `${[{ alg: 'none' }, { sub }].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;

test('tokens in headers and bodies are decoded, and their claims stay text', () => {
  const lines = format.flow(
    endedFlow({
      headers: { Authorization: `Bearer ${tokenOf('ada')}`, Cookie: `id=${tokenOf('\u202ebob')}` },
      response: { body: JSON.stringify({ token: tokenOf('cy') }) },
    }),
  );
  expect(lines.join('\n')).toMatch(
    /in Authorization; the signature is not checked.*"ada".*in Cookie.*bob.*in the body.*"cy"/s,
  );
  expect(lines.join('')).not.toMatch(OBEYED);
});

test('a gRPC status is given by name, with its message decoded', () => {
  const flow = endedFlow({
    response: { headers: { 'grpc-status': 5, 'grpc-message': 'no%20w%C3%B6rd%1b' } },
  });
  expect(format.flow(flow)).toContain('    (gRPC status NOT_FOUND: no wörd\\x1b)');
});

test('a gRPC message has its fields on its line, and is laid out under it if it nests', () => {
  const shown = (digits) =>
    format.message(makeMessage('client', Buffer.from(digits, 'hex'), { type: 'grpc' }), endedFlow(), NOON);
  expect(shown('0a0268691001')).toEqual([expect.stringMatching(/grpc 1: "hi" 2: 1$/)]);
  expect(shown('0a020801').slice(3, 6)).toEqual(['    1 {', '      1: 1', '    }']);
});
