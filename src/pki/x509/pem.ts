// PEM text. OpenSSL's own reader gives up on much of what editors, shells and web pages do to it, and does not say why.

export interface PemBlock {
  readonly label: string;
  /** Base64 in one line, unless the block is damaged or has headers. */
  readonly body: string;
}

// A block ends at the next marker of either kind, so that one that was cut short spares the rest.
const BLOCK = /-----BEGIN([^-]{1,40})-----(.*?)(?=-----(?:END|BEGIN)|$)/gs;
// White space of any encoding, and line ends that are still escaped as they were in JSON or a shell.
const FILLER = /\\[rn]|[^!-~]+/g;
const CERTIFICATE_LABELS = ['CERTIFICATE', 'X509 CERTIFICATE', 'TRUSTED CERTIFICATE'];

/** The certificate blocks among any other text, not yet parsed. */
export function certificateBlocks(content: Buffer | string): PemBlock[] {
  return pemBlocks(content).filter(isCertificate);
}

export function isCertificate({ label }: PemBlock): boolean {
  return CERTIFICATE_LABELS.includes(label);
}

export function formatPem({ label, body }: PemBlock): string {
  // OpenSSL's older encryption has two header lines, which need their line breaks back.
  const [headers = '', cipher] =
    /^Proc-Type:4,ENCRYPTEDDEK-Info:(DES[\w-]*,[\dA-F]{16}|[\w-]+,[\dA-F]{32})/i.exec(body) ?? [];
  const lead = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher}\n\n` : '';
  const lines = body.slice(headers.length).replace(/.{1,64}/g, '$&\n');
  return `-----BEGIN ${label}-----\n${lead}${lines}-----END ${label}-----\n`;
}

export function pemBlocks(content: Buffer | string): PemBlock[] {
  // PEM is ASCII, so dropping zero bytes decodes UTF-16 and UTF-32, with or without a byte-order mark.
  const text = typeof content === 'string' ? content : content.toString('latin1').replaceAll('\0', '');
  return Array.from(text.matchAll(BLOCK), ([, label = '', body = '']) => ({
    label: label.replace(FILLER, ' ').trim(),
    body: body.replace(FILLER, ''),
  }));
}
