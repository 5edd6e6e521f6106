// GraphQL operations or JSON-RPC calls that travel in one array, of which a rule with `~op` is meant for only some.
import { decodeText } from '../../body/charsets/decode.js';
import { callOf } from '../../views/protocols/index.js';
import type { Turn } from '../action.js';
import { editBody, NotEditable } from './edit.js';
import { treeOf } from './merge-patch.js';

/** For each operation of a batch, whether the rule matches it. Nothing, if it does not tell them apart. */
export async function matchesInBatch({ flow, rule }: Turn): Promise<boolean[] | undefined> {
  const { filter } = rule;
  const call = filter?.readsOperations ? callOf(flow.request) : undefined;
  const matches = (name: string): Promise<boolean> =>
    rule.decide(() => filter?.matchesOperation(flow, name) ?? true);
  return call?.batch ? await Promise.all(call.names.map(matches)) : undefined;
}

/** Keeps the matched operations from the origin, and puts `answer` in their places among its results. */
export function answerPart(turn: Turn, matches: readonly boolean[], answer: string): void {
  const { headers, body } = turn.flow.request;
  const sent = itemsOf(decodeText(body.snapshot().bytes, headers.get('content-type')));
  body.set(`[${sent.filter((_, at) => !matches[at]).join(',')}]`);
  const withAnswers = (text: string): string => {
    const results = itemsOf(text);
    if (results.length !== matches.filter((matched) => !matched).length)
      throw new NotEditable('it does not have one result for each operation of the batch');
    return `[${matches.map((matched) => (matched ? answer : results.shift())).join(',')}]`;
  };
  turn.afterwards((response) =>
    editBody(response, (text) => [{ start: 0, end: text.length, text: withAnswers(text) }], turn),
  );
}

function itemsOf(text: string): string[] {
  const { type, children = [] } = treeOf(text);
  return type === 'array' ? children.map(({ offset, length }) => text.slice(offset, offset + length)) : [];
}
