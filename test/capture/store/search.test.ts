import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileFilter } from '../../../src/filter/filter.js';
import { Failure } from '../../../src/flow/failure.js';
import { feed, readCapture, testRecorder } from '../../support/capture.js';
import { makeFlow, makeMessage } from '../../support/flows.js';
import { assertProperty, samples } from '../../support/property.js';

const pick = fc.constantFrom;
const flowOptions = fc.record({
  url: pick('https://a.test/x', "http://b.test:81/it's", 'tls://a.test:443'),
  method: pick('GET', 'POST'),
  headers: pick({}, { Host: 'named.test' }, { 'Content-Type': 'text/html' }),
  response: fc.option(
    fc.record({
      status: pick(200, 404, 503),
      headers: pick({}, { 'Content-Type': 'image/png' }),
      body: pick('', 'needle', 'x'.repeat(2000)),
    }),
    { nil: undefined },
  ),
  duration: pick(1, 500, 2000.5),
  editedBy: pick([], ['p']),
  mocked: fc.boolean(),
  error: pick(undefined, new Failure('origin-closed', 'Gone.')),
  messages: pick([], [makeMessage('client', 'hay'), makeMessage('server', 'needle')]),
});

const tests = pick(
  ...[
    '~q',
    '~s',
    '~e',
    '~a',
    '~http',
    '~tcp',
    '~websocket',
    '~all',
    '~edited',
    '~mocked',
    '~c 200',
    '~c 5xx',
    '~m post',
  ],
  ...['~d ^a', '~d named', `~u "it's"`, '~t html', '~t png', '~ts ^$', '~b needle', '~bq needle', '~h named'],
  ...['~duration >500ms', '~duration <=500ms', '~size >1k', '~size =0', '~id 3,40-90'],
);
const { filter: filters } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    tests,
    tie('filter').map((text) => `!(${text})`),
    fc.tuple(tie('filter'), pick('&', '|'), tie('filter')).map((parts) => `(${parts.join(' ')})`),
  ),
}));

test('a search of a capture finds exactly the flows that the filter matches live', async () => {
  const flows = samples(flowOptions, 120)
    .slice(0, 120)
    .map((options, index) => makeFlow({ ...options, id: index + 1 }));
  const recorder = await testRecorder();
  feed(recorder, flows);
  await recorder.close();
  const property = fc.asyncProperty(filters, async (text) => {
    const filter = compileFilter(text);
    const verdicts = await Promise.all(flows.map((flow) => filter.matchesWith(flow, () => flow.messages)));
    const expected = flows.filter((_, at) => verdicts[at]);
    expect((await readCapture(recorder.path, text)).flows.map(({ id }) => id)).toEqual(
      expected.map(({ id }) => id),
    );
  });
  await assertProperty(property, 120);
});

test('a word in one message counts for the whole flow, also when it is negated', async () => {
  const recorder = await testRecorder();
  const messages = [makeMessage('client', 'hay'), makeMessage('server', 'needle')];
  feed(recorder, [makeFlow({ id: 1, duration: 1, messages }), makeFlow({ id: 50_000, duration: 1 })]);
  await recorder.close();
  const ids = async (filter) => (await readCapture(recorder.path, filter)).flows.map(({ id }) => id);
  expect([await ids('~bs needle & ~bq hay'), await ids('!~b needle'), await ids('~bq needle')]).toEqual([
    [1],
    [50_000],
    [],
  ]);
});
