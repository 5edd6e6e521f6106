/** A mistake in the user's files or surroundings. Its message is all they need: no stack is shown. */
export class SetupError extends Error {}

/** A mistake in the command line or the project file. The command exits with 2. */
export class UsageError extends SetupError {}

/** The message of anything that can be thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  try {
    return typeof error === 'object' ? JSON.stringify(error) : String(error);
  } catch {
    return 'a value that cannot be shown';
  }
}

/** The `code` that Node puts on its errors, such as `ENOENT`. That of a `node:vm` timeout is no `Error` of ours. */
export function codeOf(error: unknown): string {
  return typeof error === 'object' && error && 'code' in error ? String(error.code) : '';
}
