// Part of what plugins see of a flow.

/** Header fields in the order they were sent, with their case and repeats. Names match in any case. */
export interface Headers extends Iterable<[name: string, value: string]> {
  /** The first value of this field. For `Cookie`, which HTTP/2 splits, all of them joined by `; `. */
  get(name: string): string | undefined;
  /** Every value of this field, in order: the way to read `Set-Cookie`. */
  getAll(name: string): string[];
  /** Whether there is a field of this name, even an empty one. */
  has(name: string): boolean;
  /**
   * Leaves this field with one value, in the place of its first occurrence.
   * @throws if the name is not an HTTP token, or the value holds CR, LF or NUL.
   */
  set(name: string, value: string): void;
  /** Adds a field at the end and keeps others of that name. Throws as `set` does. */
  append(name: string, value: string): void;
  /** Removes every field of this name. */
  delete(name: string): void;
}

export interface Address {
  readonly host: string;
  readonly port: number;
}
