// The one reader of the text that users save: it gives what their editor shows.
import { isUtf8 } from 'node:buffer';

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** By the byte-order mark. Without one, a zero byte beside a first letter shows UTF-16. */
export function encodingOf([first, second]: Uint8Array): TextEncoding {
  if (first === 0xff ? second === 0xfe : first !== 0 && second === 0) return 'utf-16le';
  return (first === 0xfe ? second === 0xff : first === 0 && second) ? 'utf-16be' : 'utf-8';
}

/** `flaw` goes on from the file's name, and says what had to be guessed. */
export function decodeSaved(bytes: Buffer): { text: string; flaw?: string } {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  if (encoding !== 'utf-8' || isUtf8(bytes)) return { text };
  // One damaged byte must not garble every other character of a file that shows signs of UTF-8.
  if (/[\u0080-\ufffc]/.test(text)) return { text, flaw: 'is not valid UTF-8, so some characters are lost' };
  // Unless it is streaming, TextDecoder in some Node releases reads this as Latin-1.
  const legacy = new TextDecoder('windows-1252').decode(bytes, { stream: true });
  return { text: legacy, flaw: 'is not valid UTF-8, so it was read as Windows-1252' };
}
