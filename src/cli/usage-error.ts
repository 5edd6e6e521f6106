import { SetupError } from '../base/errors.js';

/** A mistake in the command line itself, which exits with 2. */
export class UsageError extends SetupError {}
