import { sameJson } from '../../base/json.js';
import { KEYS, type Settings, settingOf } from '../settings/settings.js';
import type { State } from './state.js';

/** Says which edits to the project file do nothing, and why. `running` are the settings from the start. */
export function remarksOn(old: State, { document, given, settings }: State, running: Settings): string[] {
  return KEYS.filter((key) => !sameJson(document.layer[key], old.document.layer[key])).flatMap((key) => {
    const { live, type, flag = 'SSLKEYLOGFILE' } = settingOf(key);
    const overridden = given[key] !== undefined && !type.add && !sameJson(given[key], document.layer[key]);
    if (overridden)
      return `The change to "${key}" does nothing, because ${/--[\w-]+/.exec(flag) ?? flag} wins over the file.`;
    return live || sameJson(settings[key], running[key]) ? [] : `The change to "${key}" needs a restart.`;
  });
}
