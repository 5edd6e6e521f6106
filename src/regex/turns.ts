// What searches may take of the event loop. It belongs to the process, as the loop does.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** For the searches that are new in a turn, and as much again for those that have waited. */
const TURN_MS = 10;

const waiting: ((nothing: undefined) => void)[] = [];
let spent = 0;
let restUntil = 0;
let serving = false;

export function isTurnSpent(): boolean {
  return spent > TURN_MS || performance.now() < restUntil;
}

/** A search that ran out of time earns the traffic a rest, since the loop accepts only one connection a turn. */
export function spend(ms: number, inVain: boolean): void {
  spent += ms;
  if (inVain) restUntil = performance.now() + Math.min(3 * ms, 3 * TURN_MS);
  if (!serving) void serve();
}

export function laterTurn(): Promise<undefined> {
  if (!serving) void serve();
  return new Promise((resolve) => waiting.push(resolve));
}

/** The newest goes first, so that a quick search does not wait behind a burst of slow ones. */
async function serve(): Promise<void> {
  serving = true;
  do {
    await (performance.now() < restUntil ? sleep(restUntil - performance.now()) : nextTurn());
    spent = 0;
    // The woken search runs before this goes on.
    while (waiting.length > 0 && !isTurnSpent()) await waiting.pop()?.(undefined);
    spent = 0;
  } while (waiting.length > 0);
  serving = false;
}
