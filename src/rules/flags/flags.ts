// The flags that make rules. Each reads its text into a rule, and into the data that shows it in a list.
import { compileFilter, type Filter } from '../../filter/filter.js';
import { Headers } from '../../head/headers.js';
import type { Effect } from '../action.js';
import { ACTIONS } from '../actions/index.js';
import { inBodies, replacer } from '../actions/replace.js';
import { askInFull } from '../caching.js';
import type { RuleData } from '../data.js';
import type { RuleFiles } from '../files.js';
import { Rule } from '../rule.js';
import { explained, remarksOnSplit, type Spec, splitSpec } from './spec.js';
import { readerOf } from './value.js';

interface RuleFlag {
  /** Without its dashes. It also names the rules. */
  readonly name: string;
  readonly example: string;
  /** Whether it edits both the request and the response. */
  readonly edits?: true;
  split?(text: string): Spec;
  read(spec: Spec, files: RuleFiles, filter: Filter | undefined): { effect: Effect; data: RuleData };
}

export const RULE_FLAGS = {
  mapLocal: {
    name: 'map-local',
    example: '|example.test/static/|./public',
    read({ subject: url, replacement: path }, files) {
      return { effect: ACTIONS.mapLocal.compile({ url, path }, files), data: { mapLocal: { url, path } } };
    },
  },
  mapRemote: {
    name: 'map-remote',
    example: '|https://example.test/api/|http://localhost:3000/',
    read({ subject: url, replacement: to }, files) {
      return { effect: ACTIONS.mapRemote.compile({ url, to }, files), data: { mapRemote: { url, to } } };
    },
  },
  modifyHeaders: { name: 'modify-headers', example: '|~q|X-Debug|1', edits: true, read: readHeader },
  modifyBody: {
    name: 'modify-body',
    example: '|~s|live|test',
    edits: true,
    read: ({ subject: find, replacement }, files, filter) => ({
      effect: inBodies(replacer(find, literal(readerOf(replacement, files)))),
      data: { replace: { in: filter?.excludesResponse ? 'request' : 'response', find, with: replacement } },
    }),
  },
  block: {
    name: 'block',
    example: '~d ads.example.test',
    split(match) {
      if (match.trim() === '') throw new Error('its filter is empty');
      if (compileFilter(match).needsResponse)
        throw new Error('The filter needs a response, and is tested before there is one.');
      return { match, subject: '', replacement: '' };
    },
    read: (_, files) => ({ effect: ACTIONS.block.compile(true, files), data: { block: true } }),
  },
} satisfies Record<string, RuleFlag>;

export type RuleFlagKey = keyof typeof RULE_FLAGS;

export function isRuleFlag(key: string): key is RuleFlagKey {
  return Object.hasOwn(RULE_FLAGS, key);
}

export function editsBothSides(key: RuleFlagKey): boolean {
  return 'edits' in RULE_FLAGS[key];
}

/** Throws one line that ends in a good example. */
export function parseRuleFlag(
  key: RuleFlagKey,
  text: string,
  files: RuleFiles,
): { rule: Rule; data: RuleData } {
  const { name, example, split = splitSpec, read }: RuleFlag = RULE_FLAGS[key];
  return explained(text, example, () => {
    const spec = split(text);
    const filter = spec.match === undefined ? undefined : compileFilter(spec.match);
    const { effect, data } = read(spec, files, filter);
    const remarks = split === splitSpec ? remarksOnSplit(name, text, spec) : [];
    return { rule: new Rule({ name, filter, effect, remarks }), data: { name, match: spec.match, ...data } };
  });
}

function readHeader(
  { subject: name, replacement }: Spec,
  files: RuleFiles,
  filter: Filter | undefined,
): ReturnType<RuleFlag['read']> {
  const read = readerOf(replacement, files);
  // A file mostly ends in a line break, which a header cannot hold.
  const value = (): string => (replacement.startsWith('@') ? read().trim() : read().replace(/[\r\n]+$/, ''));
  // Throws now for what a real message would refuse later.
  new Headers().set(name, value());
  const values = { [name]: replacement || null };
  return {
    effect: {
      preflight: 'edit',
      onRequest: ({ flow, chosen }) => addHeader(flow.request.headers, name, value(), chosen.request),
      prepare: /^if-/i.test(name) ? undefined : askInFull,
      onResponse: ({ chosen }, { headers }) => addHeader(headers, name, value(), chosen.response),
    },
    data: {
      ...(!filter?.needsResponse && { requestHeaders: values }),
      ...(!filter?.excludesResponse && { responseHeaders: values }),
    },
  };
}

/** A flag's replacement has no groups. */
function literal(read: () => string): () => string {
  return () => read().split('$').join('$$');
}

/** A value replaces those that came with the message, and joins those of earlier flags. */
function addHeader(headers: Headers, name: string, value: string, chosen: Set<string>): void {
  const added = `--modify-headers ${name.toLowerCase()}`;
  chosen.add(name.toLowerCase());
  if (chosen.has(added)) {
    if (value !== '') headers.append(name, value);
  } else if (value === '') {
    headers.delete(name);
  } else {
    headers.set(name, value);
    chosen.add(added);
  }
}
