// NSS keeps PKCS #11 objects in SQLite: a row an object, and a column an attribute, named by its
// number in hexadecimal. Writing two rows here spares users certutil, which few of them have.
import { createHash, type X509Certificate } from 'node:crypto';
import { openDatabase } from '../../capture/store/sqlite.js';
import { decode, encode, hasContextTag, items } from '../../pki/x509/der.js';

const COLUMNS = {
  class: 'a0',
  token: 'a1',
  private: 'a2',
  label: 'a3',
  value: 'a11',
  certificateType: 'a80',
  issuer: 'a81',
  serial: 'a82',
  subject: 'a101',
  id: 'a102',
  serverAuth: 'ace536358',
  clientAuth: 'ace536359',
  codeSigning: 'ace53635a',
  email: 'ace53635b',
  stepUp: 'ace536360',
  sha1: 'ace5363b4',
};
const CLASS = { certificate: '00000001', trust: 'ce534353' };
const TRUST = { asCa: 'ce534352', none: 'ce534353' };
const X509 = '00000000';

/** Values are in hexadecimal. */
type Row = Partial<Record<keyof typeof COLUMNS, string>>;

/** Makes a certificate database that trusts `ca` for web sites. */
export function writeCertDb(path: string, ca: X509Certificate): void {
  const columns = Object.entries(COLUMNS);
  const database = openDatabase(path);
  try {
    const names = columns.map(([, column]) => column);
    database.exec(`CREATE TABLE nssPublic (id PRIMARY KEY UNIQUE ON CONFLICT ABORT, ${names.join()})`);
    for (const [index, row] of rowsOf(ca).entries()) {
      const given = new Map(Object.entries(row));
      const values = columns.map(([name]) => (given.has(name) ? `x'${given.get(name)}'` : 'NULL'));
      database.exec(`INSERT INTO nssPublic VALUES (${index + 1}, ${values.join()})`);
    }
  } finally {
    database.close();
  }
}

function rowsOf({ raw }: X509Certificate): Row[] {
  const [serial, , issuer, , subject] = items(items(decode(raw))[0])
    .filter((field) => !hasContextTag(field, 0))
    .map((field) => encode(field).toString('hex'));
  const sha1 = createHash('sha1').update(raw).digest('hex');
  const both = { token: '01', private: '00', label: Buffer.from('midwire').toString('hex'), issuer, serial };
  const others = { clientAuth: TRUST.none, codeSigning: TRUST.none, email: TRUST.none, stepUp: '00' };
  return [
    {
      ...both,
      class: CLASS.certificate,
      certificateType: X509,
      subject,
      id: sha1,
      value: raw.toString('hex'),
    },
    { ...both, ...others, class: CLASS.trust, serverAuth: TRUST.asCa, sha1 },
  ];
}
