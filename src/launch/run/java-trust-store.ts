// A PKCS#12 file of trusted certificates (RFC 7292). It holds no secret, so it has neither a cipher nor a MAC.
import * as der from '../../pki/x509/der.js';

const OID = {
  data: '1.2.840.113549.1.7.1',
  certBag: '1.2.840.113549.1.12.10.1.3',
  x509: '1.2.840.113549.1.9.22.1',
  /** Java trusts only the certificates that have this attribute. */
  trustedKeyUsage: '2.16.840.1.113894.746875.1.1',
  anyUsage: '2.5.29.37.0',
};

/** `certificates` are in DER. */
export function javaTrustStore(certificates: readonly Buffer[]): Buffer {
  const trusted = der.set(der.sequence(der.oid(OID.trustedKeyUsage), der.set(der.oid(OID.anyUsage))));
  const bags = certificates.map((each) =>
    der.sequence(der.oid(OID.certBag), der.explicit(0, typed(OID.x509, each)), trusted),
  );
  const contents = typed(OID.data, der.encode(der.sequence(...bags)));
  return der.encode(
    der.sequence(der.integer(Buffer.of(3)), typed(OID.data, der.encode(der.sequence(contents)))),
  );
}

function typed(type: string, bytes: Buffer): der.Der {
  return der.sequence(der.oid(type), der.explicit(0, der.octets(bytes)));
}
