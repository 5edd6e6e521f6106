// A HAR that is fit for git: redacted, sorted and indented, without what differs from one run to the next.
import { chmod, rename } from 'node:fs/promises';
import { writePrivate } from '../base/files/write-private.js';
import type { Archive } from '../capture/archive.js';
import { openArchive } from '../capture/open.js';
import { search } from '../capture/search.js';
import { harChunks } from '../export/har/har.js';
import type { Flow } from '../flow/flow.js';
import { atOrigin } from '../replay/at-origin.js';
import { originResponse } from '../replay/compare.js';
import { keyOf, looseBody } from '../replay/match.js';

interface Entry {
  request: { method: string; url: string; postData?: { text: string; mimeType: string } };
  response: { content: { _cutFrom?: number } };
  _midwire: object;
}

const NO_TIMES = {
  time: 0,
  timings: { send: 0, wait: 0, receive: 0 },
  serverIPAddress: undefined,
  comment: undefined,
};

/** Gives what the user should know of it. */
export async function writeCassette(capture: string, path: string): Promise<string[]> {
  const archive = await openArchive(capture);
  const remarks: string[] = [];
  const har = await exported(archive, remarks).finally(() => archive.close());
  const { entries } = har.log;
  if (entries.length === 0) return [`No request reached an origin, so the cassette ${path} was not written.`];
  // Requests that are alike keep their order, which is that of their answers.
  const keyed = entries.map((entry) => ({ entry, key: sortKey(entry) }));
  har.log.entries = keyed
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ entry }) => ({ ...entry, ...NO_TIMES, _midwire: { ...entry._midwire, id: undefined } }));
  await writePrivate(path, `${JSON.stringify(har, undefined, 2)}\n`, async (draft) => {
    await chmod(draft, 0o644);
    await rename(draft, path);
  });
  const cut = entries.filter(({ response }) => response.content._cutFrom).map(({ request }) => request.url);
  return [
    `Wrote the cassette ${path}. ${remarks.join(' ')} Look through it before you commit it.`,
    ...cut.map((url) => `${url} will be a miss, since its body is over the limit kept-bytes.`),
  ];
}

/** As the origins answered, since rules and plugins will do their part again. */
async function exported(archive: Archive, remarks: string[]): Promise<{ log: { entries: Entry[] } }> {
  const unedited = (flow: Flow): Flow => Object.assign(flow, { response: originResponse(flow) });
  async function* flows(): AsyncIterable<Flow> {
    for await (const flow of search(archive)) if (!flow.mocked) yield unedited(flow);
  }
  const source = {
    flow: (id: number) => [archive.flow(id) ?? []].flat().map(unedited)[0],
    messages: (flow: Flow) => atOrigin(archive.messages(flow)),
  };
  const chunks: string[] = [];
  for await (const chunk of harChunks(flows(), source, {
    closes: true,
    onEnd: (lines) => remarks.push(...lines),
  }))
    chunks.push(chunk);
  return JSON.parse(chunks.join(''));
}

function sortKey({ request: { method, url, postData } }: Entry): string {
  const body = postData ? looseBody(Buffer.from(postData.text), postData.mimeType) : '';
  return [keyOf({ method: '', url }), method, body].join('\0');
}
