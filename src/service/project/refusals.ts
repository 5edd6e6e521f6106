import { SetupError } from '../../base/errors.js';

/** A change that is well formed, and cannot be made as things stand. */
export class Conflict extends SetupError {}

export class NoSuchRule extends SetupError {}
