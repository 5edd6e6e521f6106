import { type Context, createContext, Script } from 'node:vm';
import { codeOf } from '../base/errors.js';

let sandbox: { script: Script; context: Context } | undefined;

/**
 * Gives what `search` does, or nothing if it runs out of time or of stack. A timeout of `node:vm` is the only
 * way to stop a regex on its own thread. It starts a watchdog thread, which costs about as much as a request.
 */
export function withinTime<T>(ms: number, search: () => T): T | undefined {
  let result: T | undefined;
  if (ms < Infinity) sandbox ??= { script: new Script('run()'), context: createContext() };
  try {
    if (!sandbox || ms === Infinity) return search();
    // Kept here, since the timeout may strike between the search's end and the script's.
    sandbox.context.run = () => (result = search());
    sandbox.script.runInContext(sandbox.context, { timeout: Math.ceil(ms) });
  } catch (error) {
    if (!(error instanceof RangeError) && codeOf(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
  } finally {
    if (sandbox) sandbox.context.run = undefined;
  }
  return result;
}
