/**
 * A map by id for things that come and go by the thousand. V8 replaces a busy Map's table all the
 * time, and the old tables keep their entries until a full collection. With a plain Map, every
 * finished flow would therefore be copied into the old generation. Here they keep only an empty seat.
 */
export class Roster<Value> {
  readonly #seats = new Map<number, { value: Value | undefined }>();

  get size(): number {
    return this.#seats.size;
  }

  get(id: number): Value | undefined {
    return this.#seats.get(id)?.value;
  }

  add(id: number, value: Value): void {
    this.#seats.set(id, { value });
  }

  /** Gives what was there. */
  remove(id: number): Value | undefined {
    const seat = this.#seats.get(id);
    if (!seat) return undefined;
    const { value } = seat;
    seat.value = undefined;
    this.#seats.delete(id);
    return value;
  }

  *[Symbol.iterator](): Iterator<Value> {
    for (const { value } of this.#seats.values()) if (value !== undefined) yield value;
  }
}
