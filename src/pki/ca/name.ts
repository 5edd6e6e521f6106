import type { X509Certificate } from 'node:crypto';

/** What lists of certificates call it. */
export function nameOf({ subject = '' }: X509Certificate): string {
  return /^CN=(.*)$/m.exec(subject)?.[1] ?? subject.replaceAll('\n', ', ');
}
