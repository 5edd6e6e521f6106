import { viewOf } from '../../src/views/view.js';

/** The view of a string or bytes, with its lines taken. */
export function show(content, type, grpcEncoding) {
  const view = viewOf(Buffer.from(content), type, { coding: grpcEncoding });
  return { ...view, lines: [...view.lines] };
}
