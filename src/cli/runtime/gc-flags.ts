/** The newest Node that is known to have these flags. V8 complains on stderr of one that it lacks. */
const LAST_TRIED = 24;

/** Both halves together. Under load V8 would go on to 32 MiB or more, and be no faster for it. */
const YOUNG_BYTES = 8 * 1024 * 1024;

/**
 * Fits the garbage collector to a proxy. Call it after start-up: a changed flag makes V8 reject the
 * cached code of the Node modules that load later.
 */
export function tuneCollector(): void {
  if (Number.parseInt(process.versions.node, 10) > LAST_TRIED) return;
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  // Dead buffers would still be counted just after a collection, and every 32 MiB of a download would start a full one.
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  limitYoungGeneration();
}

/** V8 reads its limit only at the start, where we have no say, but its rate of growth each time. */
function limitYoungGeneration(): void {
  const { getHeapSpaceStatistics, setFlagsFromString } = process.getBuiltinModule('node:v8');
  let growth = 2;
  new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    const wanted = (young?.space_size ?? 0) >= YOUNG_BYTES ? 1 : 2;
    if (wanted !== growth) setFlagsFromString(`--semi-space-growth-factor=${wanted}`);
    growth = wanted;
  }).observe({ type: 'gc' });
}
