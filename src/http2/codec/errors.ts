/** RFC 9113 §7. */
export const CODE = {
  NO_ERROR: 0,
  PROTOCOL_ERROR: 1,
  INTERNAL_ERROR: 2,
  FLOW_CONTROL_ERROR: 3,
  SETTINGS_TIMEOUT: 4,
  STREAM_CLOSED: 5,
  FRAME_SIZE_ERROR: 6,
  REFUSED_STREAM: 7,
  CANCEL: 8,
  COMPRESSION_ERROR: 9,
  CONNECT_ERROR: 10,
  ENHANCE_YOUR_CALM: 11,
  INADEQUATE_SECURITY: 12,
  HTTP_1_1_REQUIRED: 13,
} as const;

export function codeName(code: number): string {
  return Object.keys(CODE)[code] ?? `code ${code}`;
}

/** The peer broke a rule or passed a limit. The message says how, in a clause. */
export class ProtocolError extends Error {
  readonly code: number;
  /** Such as `a DATA frame on stream 3`. Whoever knows it fills it in. */
  frame = 'its preface';

  constructor(code: number, message: string) {
    super(message);
    this.code = code;
  }

  /** Follows the name of the side that did it. */
  get deed(): string {
    const kind = this.code === CODE.ENHANCE_YOUR_CALM ? 'passed a limit' : 'broke the rules of HTTP/2';
    return `${kind} with ${this.frame}: ${this.message} (${codeName(this.code)})`;
  }
}

/** What a side did whose head on this stream has no one meaning. */
export function badHead(stream: number | undefined, fault: string): string {
  return Object.assign(violation(fault), { frame: `a HEADERS frame on stream ${stream}` }).deed;
}

export function violation(problem: string): ProtocolError {
  return new ProtocolError(CODE.PROTOCOL_ERROR, problem);
}
