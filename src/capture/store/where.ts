// Turns a filter into SQL over the `flows` table, as far as its columns can answer it.
import { namesWebSocketScheme } from '../../filter/head-tests.js';
import type { Flag, Search, Test, Tree } from '../../filter/syntax.js';

/** Conditions that hold for every flow that matches (`may`), and only for flows that match (`must`). */
export interface Bounds {
  readonly may: string;
  readonly must: string;
}

/** What the SQL function `found` gives. A slow regex is left for the flow itself to be tested with. */
export const FOUND = { no: 0, unknown: 1, yes: 2 };

const UNKNOWN: Bounds = { may: '1', must: '0' };
const exact = (sql: string): Bounds => ({ may: sql, must: sql });

/**
 * `running` is SQL for "this flow is still open". `pattern` registers a regex, and gives the number
 * that the SQL function `found(number, lines)` knows it by.
 */
interface Vocabulary {
  readonly running: string;
  /** SQL for the ids that have a mark, or a comment. */
  having(column: 'marked' | 'comment'): string;
  pattern(text: string): number;
}

export function boundsOf(tree: Tree, words: Vocabulary): Bounds {
  if (tree.type === 'not') {
    const { may, must } = boundsOf(tree.operand, words);
    return { may: `NOT (${must})`, must: `NOT (${may})` };
  }
  if (!('operands' in tree)) return boundsOfTest(tree, words);
  const parts = tree.operands.map((operand) => boundsOf(operand, words));
  const join = (side: keyof Bounds): string => parts.map((part) => `(${part[side]})`).join(` ${tree.type} `);
  return { may: join('may'), must: join('must') };
}

/** Only numbers and words of ours go into the SQL, never the filter's text. None of it is ever NULL. */
function boundsOfTest(test: Test, words: Vocabulary): Bounds {
  switch (test.type) {
    case 'status':
      return exact(`coalesce(status, -1) BETWEEN ${test.min} AND ${test.max}`);
    case 'measure': {
      const comparison = `${test.name} ${test.operator} ${test.value}`;
      return exact(test.name === 'duration' ? `${comparison} AND NOT (${words.running})` : comparison);
    }
    case 'ids':
      return exact(
        `CASE ${test.ranges.map(([first, last]) => `WHEN id BETWEEN ${first} AND ${last} THEN 1`).join(' ')} ELSE 0 END`,
      );
    case 'flag':
      return boundsOfFlag(test.name, words);
    default:
      if (test.name === 'comment') return { may: `id IN (${words.having('comment')})`, must: '0' };
      return boundsOfSearch(test.name, words.pattern(test.pattern), namesWebSocketScheme(test.pattern));
  }
}

function boundsOfFlag(name: Flag, { running, having }: Vocabulary): Bounds {
  const conditions: Partial<Record<Flag, string>> = {
    q: "status IS NULL AND kind != 'tcp'",
    s: 'status IS NOT NULL',
    e: `error IS NOT NULL OR (open AND NOT (${running}))`,
    http: "kind != 'tcp'",
    websocket: "kind = 'websocket'",
    tcp: "kind = 'tcp'",
    edited: 'edited',
    mocked: 'mocked',
    marked: `id IN (${having('marked')})`,
    all: '1',
  };
  const sql = conditions[name];
  return sql ? exact(sql) : UNKNOWN;
}

function boundsOfSearch(name: Search, pattern: number, wsSpelling: boolean): Bounds {
  const found = (column: string): Bounds => ({
    may: `found(${pattern}, ${column}) != ${FOUND.no}`,
    must: `found(${pattern}, ${column}) = ${FOUND.yes}`,
  });
  // The columns hold the request as it was sent on. How the client sent it is in the flow alone.
  const unlessEdited = ({ may, must }: Bounds, or = 'edited'): Bounds => ({ may: `${may} OR ${or}`, must });
  // There are few hosts, so the regex runs once for each and not once for each flow.
  const ofHosts = (side: keyof Bounds): string =>
    `host IN (SELECT id FROM hosts WHERE ${found('names')[side]})`;
  if (name === 'd') return unlessEdited({ may: ofHosts('may'), must: ofHosts('must') });
  if (name === 'u') return unlessEdited(found('url'), wsSpelling ? "edited OR kind = 'websocket'" : 'edited');
  if (name === 'm') return unlessEdited(found('method'));
  if (name === 'ts') return found('content_type');
  return name === 't' ? { ...found('content_type'), may: '1' } : UNKNOWN;
}
