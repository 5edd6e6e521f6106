import { on } from 'node:events';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import yauzl, { type Entry, type Options, type ZipFile } from 'yauzl';
import { SetupError } from '../../base/errors.js';
import type { Container } from './source.js';

/** A zip with one HAR in it, and perhaps its bodies. Nothing is unpacked to disk by a name from the zip. */
export async function openZip(path: string, name: string): Promise<Container> {
  const zip = await promisify<string, Options, ZipFile>(yauzl.open)(path, { autoClose: false });
  try {
    const entries = new Map<string, Entry>();
    for await (const [entry] of on(zip, 'entry', { close: ['end'] })) entries.set(entry.fileName, entry);
    const read = promisify<Entry, Readable>(zip.openReadStream.bind(zip));
    const har = theHar([...entries.values()], name);
    return {
      har: await read(har),
      attached: async (file) => {
        const entry = entries.get(har.fileName.replace(/[^/]*$/, () => file));
        return entry && (await read(entry));
      },
      close: () => zip.close(),
    };
  } catch (error) {
    zip.close();
    throw error;
  }
}

function theHar(entries: Entry[], name: string): Entry {
  // macOS adds a `._` file for each one that it packs.
  const [har, ...more] = entries.filter(({ fileName }) => /(?:^|\/)(?!\._)[^/]*\.har$/i.test(fileName));
  if (har && more.length === 0) return har;
  if (har) throw new SetupError(`${name} holds ${more.length + 1} HARs. Unpack it, and name one of them.`);
  throw new SetupError(
    `${name} is not a HAR or a capture: it is a zip archive with no .har in it. From Fiddler's .saz or Charles's .chlz, export a HAR.`,
  );
}
