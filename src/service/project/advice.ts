import { compileFilter } from '../../filter/filter.js';
import { breakpointOf } from '../settings/values.js';
import type { State } from './state.js';

/** Warnings about input that is valid, and that cannot be what its writer meant. */
export function adviceOn({ settings, rules }: Pick<State, 'settings' | 'rules'>): string[] {
  const filters = [settings.filter ?? '', breakpointOf(settings.intercept).filter].filter((text) =>
    text.trim(),
  );
  return [
    ...filters.flatMap((text) => compileFilter(text).remarks),
    ...rules.flatMap(({ rule }) => rule.remarks),
  ];
}
