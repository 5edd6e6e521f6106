import type { Flow } from '../flow/flow.js';
import { glance } from '../regex/decide.js';
import { Content } from './content.js';
import type { Filter } from './filter.js';
import { judgeTree } from './judge.js';
import { searchesIn } from './syntax.js';

const MOST_LISTED = 5;

/** The flows that come closest to matching, a line each: by the parts of the filter that hold, then by their URLs. */
export function nearestTo({ tree, patternOf }: Filter, flows: readonly Flow[]): string[] {
  const parts = tree.type === 'and' ? tree.operands : [tree];
  const triples = searchesIn(tree).flatMap(({ pattern }) =>
    Array.from(pattern.slice(2), (_, at) => pattern.slice(at, at + 3)),
  );
  const scoreOf = (flow: Flow): number => {
    const content = new Content(flow);
    const holding = parts.filter((part) => glance(() => judgeTree(part, { flow, content }, patternOf)));
    return (
      holding.length + triples.filter((each) => flow.request.url.includes(each)).length / (triples.length + 1)
    );
  };
  return flows
    .map((flow) => ({ flow, score: scoreOf(flow) }))
    .sort((a, b) => b.score - a.score || b.flow.id - a.flow.id)
    .slice(0, MOST_LISTED)
    .map(({ flow: { id, request, response, error, ended } }) => {
      const outcome = error?.code ?? (ended ? response?.status : 'still open');
      return `#${id} ${request.method} ${request.url.slice(0, 200)} ${outcome ?? ''}`.trim();
    });
}
