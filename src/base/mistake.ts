import { messageOf, SetupError } from './errors.js';

export type Path = readonly (string | number)[];

/** What is wrong with one field of some data. */
export class Mistake extends SetupError {
  readonly path: Path;
  /** It goes on from the field's name: `must be true or false`, or a colon and a sentence. */
  readonly problem: string;

  constructor(path: Path, problem: string, options?: ErrorOptions) {
    const joint = problem.startsWith(':') ? '' : ' ';
    super(path.length > 0 ? fieldName(path) + joint + problem : problem.replace(/^: /, ''), options);
    this.path = path;
    this.problem = problem;
  }

  /** The same mistake, in other words or as seen from elsewhere. */
  retold(path: Path, problem = this.problem): Mistake {
    return new Mistake(path, problem, { cause: this.cause });
  }
}

/** Such as `rules[2].reply.status`. */
export function fieldName(path: Path): string {
  return path.map((step, at) => (typeof step === 'number' ? `[${step}]` : at ? `.${step}` : step)).join('');
}

/** Runs `work` on the field at `path`. Whatever it throws becomes a Mistake in that field. */
export function within<T>(path: Path, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (cause instanceof Mistake) throw cause.retold([...path, ...cause.path]);
    throw new Mistake(path, `: ${messageOf(cause)}`, { cause });
  }
}
