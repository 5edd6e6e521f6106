// What an export has hidden, and what it could not read.

const MOST_LISTED = 12;
const MEDIA = /^\s*(?:image|font|audio|video)\/|font|woff/i;

export class Report {
  /** How many places were hidden. One secret may stand in many. */
  places = 0;
  /** The number of distinct secrets, by the name that they were found under. */
  readonly #secrets = new Map<string, number>();
  readonly #unread = new Set<number>();
  #media = 0;

  countHidden(label: string, isNew: boolean): void {
    // A name is captured text too.
    const name = /^[\w .[\]-]{1,40}$/.test(label) ? label : 'other';
    this.places++;
    if (isNew) this.#secrets.set(name, (this.#secrets.get(name) ?? 0) + 1);
  }

  countUnread(flow: number, contentType: string): void {
    if (MEDIA.test(contentType)) this.#media++;
    else this.#unread.add(flow);
  }

  /** In sentences. `noun` is the word for what was hidden. */
  lines(flows: number, noun: string): string[] {
    const kinds = [...this.#secrets].sort(([, a], [, b]) => b - a);
    const total = kinds.reduce((sum, [, count]) => sum + count, 0);
    const unread = [...this.#unread].map(String);
    return [
      `Redacted ${counted(total, noun)} in ${counted(flows, 'flow')}` +
        (total > 0
          ? `, in ${counted(this.places, 'place')}: ${listed(kinds.map(([name, count]) => `${name} (${count})`))}.`
          : '.'),
      unread.length > 0 &&
        `Could not read binary or undecodable content in flow${unread.length > 1 ? 's' : ''} ${listed(unread)}. It may hold others.`,
      this.#media > 0 && `Did not look into ${counted(this.#media, 'image, font or media file')}.`,
    ].filter((line) => line !== false);
  }
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function listed(items: readonly string[]): string {
  const more = items.length - MOST_LISTED;
  return items.slice(0, MOST_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
