import { createPrivateKey, X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SetupError } from '../../../src/base/errors.js';
import { certificateBlocks, formatPem } from '../../../src/pki/x509/pem.js';
import { readCertificates, readPrivateKey } from '../../../src/pki/x509/read.js';
import { testCa } from '../../support/certs.js';
import { assertProperty } from '../../support/property.js';
import { fileWith, refusal } from '../support.js';

const ca = testCa();
const other = testCa();
const bundle = ca.cert + other.cert;
const key = createPrivateKey(ca.key);
const read = (content) => readCertificates(fileWith(content), '').map(String);

it.each([
  ['a UTF-8 byte-order mark', (text) => `\ufeff${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE and no mark', (text) => Buffer.from(text, 'utf16le').swap16()],
  ['indentation and blank lines', (text) => text.replaceAll('\n', ' \n\n\t ')],
  ['non-breaking spaces', (text) => text.replaceAll(' ', '\u00a0').replaceAll('\n', '\u00a0\n')],
  ['no line ends', (text) => text.replaceAll('\n', '')],
  ['escaped line ends', (text) => JSON.stringify(text)],
  ['notes around each block', (text) => text.replaceAll('-----BEGIN', '# Zürich --- CA\n-----BEGIN')],
])('reads certificates and keys saved with %s', (_, save) => {
  expect(read(save(bundle))).toEqual([ca.cert, other.cert]);
  expect(readPrivateKey(fileWith(save(ca.key)), '').equals(key)).toBe(true);
});

it('reads DER', () => {
  expect(read(new X509Certificate(ca.cert).raw)).toEqual([ca.cert]);
  for (const type of ['pkcs8', 'sec1']) {
    expect(readPrivateKey(fileWith(key.export({ type, format: 'der' })), '').equals(key)).toBe(true);
  }
});

it('takes what it wants from a file of both keys and certificates', () => {
  expect(read(ca.key + ca.cert)).toEqual([ca.cert]);
  expect(readPrivateKey(fileWith(ca.cert + ca.key), '').equals(key)).toBe(true);
});

it.each([
  [1, ca.cert.slice(0, 200) + other.cert],
  [2, ca.cert + other.cert.slice(0, 200)],
])('says that certificate %i of a bundle was cut short', async (number, content) => {
  expect(await refusal(() => read(content))).toMatch(`Certificate ${number} of 2 in`);
});

it('finds the blocks that it wrote, whatever lies between them', () => {
  const body = fc.base64String({ minLength: 4, maxLength: 300 });
  const parts = fc.array(fc.tuple(fc.string({ unit: 'binary' }), body));
  assertProperty(
    fc.property(parts, fc.constantFrom('utf8', 'utf16le'), (pairs, encoding) => {
      const blocks = pairs.map(([, body]) => ({ label: 'CERTIFICATE', body }));
      const text = pairs.map(([noise], index) => noise + formatPem(blocks[index])).join('');
      expect(certificateBlocks(Buffer.from(text, encoding))).toEqual(blocks);
    }),
  );
});

it('throws only a SetupError, wherever a file is cut', () => {
  const text = ca.key + bundle;
  const path = fileWith('');
  assertProperty(
    fc.property(fc.nat(text.length), fc.nat(80), (at, lost) => {
      writeFileSync(path, text.slice(0, at) + text.slice(at + lost));
      for (const reader of [readCertificates, readPrivateKey]) {
        try {
          reader(path, '');
        } catch (error) {
          expect(error).toBeInstanceOf(SetupError);
        }
      }
    }),
  );
});
