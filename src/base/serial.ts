/** Runs tasks one at a time, in the order given. One that fails does not hold up the next. */
export class Serial {
  #last: Promise<unknown> = Promise.resolve();

  /** Resolves once the tasks so far are over. */
  get idle(): Promise<unknown> {
    return this.#last;
  }

  run<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.#last.then(task);
    this.#last = result.catch(() => {});
    return result;
  }
}
