/** How long plugins get for their last hooks. */
const GRACE_MS = 2000;
/** Under `npm start` and `npx`, one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 100;

/** Resolves on the first signal to stop. A second one ends the process there and then. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    // Listeners do not keep a process alive: waiting on a plugin's dead promise, it would end in silence.
    setInterval(() => {}, 3_600_000);
    let first: number | undefined;
    const onSignal = (): void => {
      first ??= performance.now();
      if (performance.now() - first > ECHO_MS) process.exit(0);
      resolve();
    };
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  });
}

/** Waits for the work of stopping, but not for long. */
export function finishesInTime(work: Promise<void>): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(false), GRACE_MS);
    work.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}
