// The one list of a running midwire's rules: those of the flags, and then those written as data.

import { messageOf, UsageError } from '../../base/errors.js';
import { stringify } from '../../base/json.js';
import { Mistake, within } from '../../base/mistake.js';
import { actionsIn, compileRule } from '../../rules/compile.js';
import type { RuleData } from '../../rules/data.js';
import { type Grounds, RuleFiles } from '../../rules/files.js';
import {
  editsBothSides,
  isRuleFlag,
  parseRuleFlag,
  RULE_FLAGS,
  type RuleFlagKey,
} from '../../rules/flags/flags.js';
import type { Rule } from '../../rules/rule.js';
import type { Layer } from '../settings/settings.js';

export interface Listed {
  /** It stays with the rule through edits, for as long as midwire runs. */
  readonly id: number;
  readonly data: RuleData;
  readonly rule: Rule;
  /** The files that it names, and those of them that came by a route. */
  readonly paths: { readonly named: readonly string[]; readonly confined: readonly string[] };
  /** For a coding agent's rule: which agent. */
  readonly agent?: string;
  /** For a rule in a flag's form: its text, and whether that stands on the command line or in the document. */
  readonly flag?: { readonly key: RuleFlagKey; readonly text: string; readonly given: boolean };
}

export interface Sources {
  /** The command line. Its paths are relative to the current folder. */
  readonly given: Layer;
  readonly document: Layer;
  readonly grounds: Grounds;
  /** The ids of the document's `rules`, in order, if they are known. A new rule has none. */
  readonly ids?: readonly (number | undefined)[];
  /** Whether new paths came by a route. */
  readonly byRoute?: boolean;
}

/** Makes each version of the list from the one before, so that a rule keeps its id and its counts. */
export class RuleLister {
  #lastId = 0;

  newId(): number {
    return ++this.#lastId;
  }

  /** @throws UsageError for the command line, and a Mistake for the document */
  list(sources: Sources, previous: readonly Listed[]): Listed[] {
    const { given, document, grounds } = sources;
    const unused = new Set(previous);
    return [
      ...this.#flagRules(given, true, { ...grounds, folder: process.cwd() }, unused),
      ...this.#flagRules(document, false, grounds, unused),
      ...this.#dataRules(
        sources,
        previous.filter(({ flag }) => !flag),
      ),
    ];
  }

  #flagRules(layer: Layer, given: boolean, grounds: Grounds, unused: Set<Listed>): Listed[] {
    return flagOrder(layer).flatMap((key) =>
      (layer[key] ?? []).map((text, at) => {
        const same = [...unused].find(
          ({ flag }) => flag?.key === key && flag.text === text && flag.given === given,
        );
        if (same && unused.delete(same)) return same;
        try {
          const parsed = parseRuleFlag(key, text, new RuleFiles(grounds));
          return {
            ...parsed,
            id: ++this.#lastId,
            paths: { named: [], confined: [] },
            flag: { key, text, given },
          };
        } catch (error) {
          const problem = `: ${messageOf(error)}`;
          throw given
            ? new UsageError(`--${RULE_FLAGS[key].name}${problem}`)
            : new Mistake([key, at], problem);
        }
      }),
    );
  }

  #dataRules({ document: { rules = [] }, grounds, ids, byRoute }: Sources, previous: Listed[]): Listed[] {
    const earlier = ids?.map((id) => previous.find((each) => each.id === id)) ?? recognise(rules, previous);
    return rules.map((data, at) => {
      const old = earlier[at];
      if (old && stringify(old.data) === stringify(data)) return old;
      const confines = (path: string): boolean =>
        old?.paths.named.includes(path)
          ? Boolean(byRoute) && old.paths.confined.includes(path)
          : Boolean(byRoute);
      // A rule may be switched off because its file is gone.
      const files = new RuleFiles(grounds, { lenient: data?.enabled === false, confines });
      const rule = within(['rules', at], () => compileRule(data, files));
      if (old) rule.tally = old.rule.tally;
      const paths = { named: files.named, confined: files.named.filter(confines) };
      return { id: old?.id ?? ++this.#lastId, data, rule, paths };
    });
  }
}

/** As the flags first came. Edits go before map-local, which answers without the later rules seeing the request. */
function flagOrder(layer: Layer): RuleFlagKey[] {
  const keys = Object.keys(layer).filter(isRuleFlag);
  const local = keys.indexOf('mapLocal');
  const place = (key: RuleFlagKey): number =>
    local >= 0 && editsBothSides(key) ? Math.min(keys.indexOf(key), local - 0.5) : keys.indexOf(key);
  return keys.toSorted((a, b) => place(a) - place(b));
}

/** Finds each rule of an edited file among the earlier ones, by the surest likeness first. */
function recognise(rules: readonly RuleData[], previous: readonly Listed[]): (Listed | undefined)[] {
  const likenesses: ((data: RuleData) => string | undefined)[] = [
    (data) => stringify(data),
    (data) => data?.name,
    (data) => stringify([data?.match, actionsIn(data)]),
    (data) => stringify(actionsIn(data).map((name) => Reflect.get(data, name))),
  ];
  const found: (Listed | undefined)[] = rules.map(() => undefined);
  for (const likeness of likenesses) {
    const left = previous.filter((each) => !found.includes(each));
    const marks = left.map(({ data }) => likeness(data));
    for (const [at, data] of rules.entries()) {
      const mark = found[at] ? undefined : likeness(data);
      const index = mark ? marks.indexOf(mark) : -1;
      if (index < 0) continue;
      found[at] = left[index];
      marks[index] = undefined;
    }
  }
  return found;
}
