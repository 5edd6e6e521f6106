import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeText, withUtf8Charset } from '../../src/body/charsets/decode.js';
import { assertProperty } from '../support/property.js';

const bytesOf = (wire) => Buffer.from(wire, 'latin1');
/** 東京 in Shift_JIS, and the same bytes read as windows-1252. */
const TOKYO = '\x93\x8c\x8b\x9e';
const MISREAD = '“Œ‹ž';

describe('decodeText', () => {
  it.each([
    ['Shift_JIS', TOKYO, '東京'],
    ['x-sjis', '\x87\x40', '①'],
    ['GBK', '\xd6\xd0\xce\xc4', '中文'],
    ['gb2312', '\x81\x30\x89\x38', 'ß'],
    ['big5', '\xa4\xa4', '中'],
    ['ks_c_5601-1987', '\x8c\x63', '똠'],
    ['euc-jp', '\xc5\xec', '東'],
    ['iso-2022-jp', '\x1b$BEl\x1b(B', '東'],
    ['windows-1251', '\xe4\xe0', 'да'],
    ['koi8-r', '\xc4\xc1', 'да'],
    ['iso-8859-16', '\xaa', 'Ș'],
    ['windows-1252', '\x80\x81\xe9', '€\x81é'],
    ['ISO-8859-1', '\x93a\x94', '“a”'],
    ['us-ascii', '\xc3\xa9', 'Ã©'],
    ['utf-16', 'a\0\xe9\0', 'aé'],
    ['utf-16be', '\0a\0\xe9', 'aé'],
    ['utf8', 'a\xff', 'a\ufffd'],
  ])('reads the label %s as browsers do', (label, wire, text) => {
    expect(decodeText(bytesOf(wire), `text/plain; charset=${label}`)).toBe(text);
  });

  it.each([
    'text/plain;CHARSET="Shift_JIS"',
    "text/plain; charset='sjis' ; format=flowed",
    'text/plain; title="a;charset=gbk"; charset=sjis',
    'text/plain; charset=sjis; charset=gbk',
    'application/json; charset=sjis',
  ])('finds the charset of %s', (type) => {
    expect(decodeText(bytesOf(TOKYO), type)).toBe('東京');
  });

  it.each(['\xef\xbb\xbf\xc3\xa9', '\xff\xfe\xe9\0', '\xfe\xff\0\xe9'])(
    'lets a byte order mark overrule the header, and drops it (%#)',
    (wire) => expect(decodeText(bytesOf(wire), 'text/html; charset=gbk')).toBe('é'),
  );

  it.each([
    ['text/html', '<!doctype html><META Charset=Shift_JIS>'],
    ['text/html', '<meta charset=sjis/>'],
    ['text/html', `<meta content='text/html; charset=sjis' http-equiv="Content-Type">`],
    ['text/html', '<!-- <meta charset=gbk> --><meta charset="sjis">'],
    ['text/html', '<script>"<meta charset=gbk>"</script><a title="<meta charset=gbk>"><meta charset=sjis>'],
    ['text/html', '<meta charset=unheard-of><meta charset=sjis>'],
    ['text/html', `${'<link rel=icon>'.repeat(100)}<meta charset=sjis>`],
    ['TEXT/HTML; charset=unheard-of', '<meta charset=sjis>'],
    ['text/html; charset=sjis', '<meta charset=gbk>'],
    ['application/xml', '<?xml version="1.0" encoding="Shift_JIS"?>'],
    ['image/svg+xml', "<?xml version='1.0' encoding='sjis'?>"],
    ['text/css', '@charset "Shift_JIS";'],
  ])('follows the declaration that counts in %s (%#)', (type, start) => {
    expect(decodeText(bytesOf(start + TOKYO), type)).toBe(`${start}東京`);
  });

  it.each([
    ['text/plain', '<meta charset=sjis>'],
    ['text/html', '<meta name=description content="charset=sjis">'],
    ['text/css', '/* */ @charset "sjis";'],
    ['text/plain; charset=base64', ''],
    [undefined, ''],
  ])('falls back to windows-1252 where %s declares nothing usable (%#)', (type, start) => {
    expect(decodeText(bytesOf(start + TOKYO), type)).toBe(start + MISREAD);
  });

  it('takes a declaration of UTF-16 that is written in ASCII for UTF-8', () => {
    expect(decodeText(Buffer.from('<meta charset=utf-16>é'), 'text/html')).toBe('<meta charset=utf-16>é');
  });

  it.each(['application/json', 'application/problem+json', 'text/event-stream'])(
    'keeps to UTF-8 in %s despite a bad byte',
    (type) => expect(decodeText(bytesOf('"\xff\xc3\xa9"'), type)).toBe('"\ufffdé"'),
  );

  it.each([1, 2, 3])('keeps to UTF-8 when the last character lacks %i bytes', (missing) => {
    expect(decodeText(Buffer.from('東京😀').subarray(0, -missing), 'text/plain')).toBe('東京\ufffd');
  });

  it('does not take the last letter of Latin-1 text for a cut character', () => {
    expect(decodeText(bytesOf('caf\xe9'), 'text/plain')).toBe('café');
  });
});

describe('withUtf8Charset', () => {
  it.each([
    ['text/html; charset=GBK', 'é', 'text/html; charset=utf-8'],
    ['text/plain;Charset="utf-16";format=flowed', 'a', 'text/plain; charset=utf-8;format=flowed'],
    ['application/json; charset=latin1', 'é', 'application/json; charset=utf-8'],
    ['text/plain; charset=unheard-of', 'é', 'text/plain; charset=utf-8'],
    ['text/html', 'é', 'text/html; charset=utf-8'],
    ['text/css; ', 'é', 'text/css; charset=utf-8'],
    ['application/atom+xml', 'é', 'application/atom+xml; charset=utf-8'],
    ['application/javascript', 'é', 'application/javascript; charset=utf-8'],
  ])('makes %s say UTF-8 for the text %s', (type, text, expected) => {
    expect(withUtf8Charset(type, text)).toBe(expected);
  });

  it.each([
    ['text/html', 'plain'],
    ['text/html;charset="UTF-8"', 'é'],
    ['text/html; charset=utf8', 'é'],
    ['application/json', 'é'],
    ['application/x-www-form-urlencoded', 'é'],
    ['multipart/form-data; boundary="a;charset=gbk"', 'é'],
    ['image/png', 'é'],
  ])('leaves %s as it is for the text %s', (type, text) => {
    expect(withUtf8Charset(type, text)).toBe(type);
  });

  it('makes any page read back as it was set, whatever the page declares', () => {
    const types = fc.constantFrom('text/html', 'text/html; charset=gbk', 'text/html; charset=utf-16');
    return assertProperty(
      fc.property(types, fc.string({ unit: 'grapheme' }), (type, text) => {
        const page = `<meta charset="shift_jis">${text}`;
        expect(decodeText(Buffer.from(page), withUtf8Charset(type, page))).toBe(page);
      }),
    );
  });
});
