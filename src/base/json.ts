// JSON values whose numbers are never rounded.

/** A value as it was written, mostly a number that a double cannot hold, such as a 64-bit id. */
export class RawJson {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

const LINE_WIDTH = 100;

/** Whether it is what JSON calls an object. */
export function isObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: object | null = Object.getPrototypeOf(value);
  // Asked this way, it also holds for the objects of another realm, such as a test runner's.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** As `JSON.stringify`. With `spaced`, it has the blanks that a person would type on one line. */
export function stringify(value: unknown, spaced = false): string {
  if (value instanceof RawJson) return value.text;
  const gap = spaced ? ' ' : '';
  if (Array.isArray(value)) return `[${value.map((item) => stringify(item, spaced)).join(`,${gap}`)}]`;
  if (!isObject(value) || typeof value.toJSON === 'function') return JSON.stringify(value) ?? 'null';
  const members = membersOf(value).map(
    ([key, item]) => `${JSON.stringify(key)}:${gap}${stringify(item, spaced)}`,
  );
  return members.length === 0 ? '{}' : `{${gap}${members.join(`,${gap}`)}${gap}}`;
}

/** On one line where it fits. Otherwise a member a line, for a value whose own line starts with `indent`. */
export function layOut(value: unknown, indent: string, step: string): string {
  const line = stringify(value, true);
  if (indent.length + line.length <= LINE_WIDTH || !/^[[{]/.test(line)) return line;
  const inner = indent + step;
  const lines = isObject(value)
    ? membersOf(value).map(([key, item]) => `${JSON.stringify(key)}: ${layOut(item, inner, step)}`)
    : Array.isArray(value) && value.map((item) => layOut(item, inner, step));
  return lines ? `${line[0]}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${line.at(-1)}` : line;
}

export function sameJson(a: unknown, b: unknown): boolean {
  return stringify(a) === stringify(b);
}

function membersOf(value: object): [string, unknown][] {
  return Object.entries(value).filter(([, item]) => item !== undefined);
}

/** Reads the text of a JSON number, and keeps it where a double would round it. */
export function numberOf(text: string): number | RawJson {
  const value = Number(text);
  const digits = text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  // A double gives back any 15 digits.
  const exact = String(value) === text || (digits.length <= 15 && Math.abs(value) <= Number.MAX_SAFE_INTEGER);
  return exact ? value : new RawJson(text);
}
