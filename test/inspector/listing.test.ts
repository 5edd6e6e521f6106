import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Capture } from '../../src/capture/store/capture.js';
import { compileFilter } from '../../src/filter/filter.js';
import { indexOf } from '../../src/inspector/reader/flow-index.js';
import { Listing } from '../../src/inspector/reader/listing.js';
import { testRecorder } from '../support/capture.js';
import { makeFlow, makeResponse } from '../support/flows.js';
import { samples } from '../support/property.js';

const KEYS = { id: () => 0, status: (flow) => flow.response?.status ?? 0, path: (flow) => flow.request.path };

test('listings that are kept up to date agree with the flows, as these open, change and end out of order', async () => {
  const recorder = await testRecorder();
  const capture = Capture.open(recorder.path, { recording: true });
  onTestFinished(() => capture.close());
  const listings = ['~all', '~q', '~c 404', '~bs needle'].flatMap((text) =>
    Object.keys(KEYS).map((sort) => ({
      sort,
      filter: compileFilter(text),
      listing: new Listing(indexOf(capture), { filter: compileFilter(text) }, sort, 0),
    })),
  );
  const steps = fc.record({
    starts: fc.boolean(),
    pick: fc.nat(),
    status: fc.constantFrom(200, 404),
    body: fc.constantFrom('hay', 'needle'),
  });
  const flows = [];
  for (const [index, { starts, pick, status, body }] of samples(steps, 120).entries()) {
    const open = flows.filter(({ ended }) => !ended);
    const flow = starts || open.length === 0 ? undefined : open[pick % open.length];
    if (flow) {
      flow.response = makeResponse({ status, body });
      flow.end();
      recorder.onEnd(flow);
    } else {
      flows.push(makeFlow({ id: flows.length + 1, url: `http://a.test/${pick % 7}` }));
      recorder.onStart(flows.at(-1));
    }
    if (index % 20 !== 19) continue;
    const expected = listings.map(({ sort, filter }) => {
      const order = (a, b) => String(KEYS[sort](a)).localeCompare(KEYS[sort](b)) || a.id - b.id;
      return flows
        .filter((each) => filter.matches(each))
        .sort(order)
        .map(({ id }) => id);
    });
    await expect
      .poll(
        () => Promise.all(listings.map(async ({ listing }) => (await listing.refresh()) && listing.ids)),
        { timeout: 20_000 },
      )
      .toEqual(expected);
  }
});
