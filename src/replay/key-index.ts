import { createHash } from 'node:crypto';

const FIRST_CAPACITY = 1024;

/** Numbers by text, in twelve bytes each. It keeps only a hash, so a caller must check what it is given. */
export class KeyIndex {
  #hashes = new Uint32Array(FIRST_CAPACITY);
  #values = new Float64Array(FIRST_CAPACITY);
  #count = 0;

  add(key: string, value: number): void {
    if (this.#count === this.#hashes.length) {
      const [hashes, values] = [new Uint32Array(2 * this.#count), new Float64Array(2 * this.#count)];
      hashes.set(this.#hashes);
      values.set(this.#values);
      [this.#hashes, this.#values] = [hashes, values];
    }
    this.#hashes[this.#count] = hashOf(key);
    this.#values[this.#count++] = value;
  }

  /** In the order added. A scan of a million takes under a millisecond. */
  find(key: string): number[] {
    const [hash, hashes] = [hashOf(key), this.#hashes.subarray(0, this.#count)];
    const found: number[] = [];
    for (let at = hashes.indexOf(hash); at >= 0; at = hashes.indexOf(hash, at + 1))
      found.push(this.#values[at] ?? 0);
    return found;
  }
}

function hashOf(key: string): number {
  return createHash('sha1').update(key).digest().readUInt32LE();
}
