// It imports nothing, so that a web page can bundle it.

interface OperatorHelp {
  readonly operator: string;
  /** Empty for an operator that stands alone. */
  readonly argument: '' | 'REGEX' | 'STATUS' | 'IDS' | '>TIME' | '>SIZE';
  readonly meaning: string;
}

/** Every operator, in the order of docs/filters.md. */
export const FILTER_HELP: readonly OperatorHelp[] = [
  { operator: '~u', argument: 'REGEX', meaning: 'the whole URL; a regex alone does the same' },
  {
    operator: '~d',
    argument: 'REGEX',
    meaning: 'the host without its port, as requested or as named in Host',
  },
  { operator: '~m', argument: 'REGEX', meaning: 'the method' },
  { operator: '~c', argument: 'STATUS', meaning: 'the response status, such as 404, 40x or 5xx' },
  { operator: '~h', argument: 'REGEX', meaning: 'a header of either side, written "name: value"' },
  { operator: '~hq', argument: 'REGEX', meaning: 'a header of the request' },
  { operator: '~hs', argument: 'REGEX', meaning: 'a header of the response' },
  { operator: '~t', argument: 'REGEX', meaning: 'the Content-Type of either side' },
  { operator: '~tq', argument: 'REGEX', meaning: 'the Content-Type of the request' },
  { operator: '~ts', argument: 'REGEX', meaning: 'the Content-Type of the response' },
  { operator: '~b', argument: 'REGEX', meaning: 'a body or message from either side' },
  { operator: '~bq', argument: 'REGEX', meaning: 'a body or message from the client' },
  { operator: '~bs', argument: 'REGEX', meaning: 'a body or message from the server' },
  {
    operator: '~op',
    argument: 'REGEX',
    meaning: "a GraphQL operation, RPC method or model; a message's event or topic",
  },
  { operator: '~proc', argument: 'REGEX', meaning: 'the name of the program, for a client on this machine' },
  { operator: '~comment', argument: 'REGEX', meaning: 'your comment on a flow' },
  { operator: '~id', argument: 'IDS', meaning: 'the flows with these numbers, such as 7,12,20-30' },
  { operator: '~src', argument: 'REGEX', meaning: "the client's address:port" },
  {
    operator: '~dst',
    argument: 'REGEX',
    meaning: 'the requested host:port, or the address:port that was dialled',
  },
  { operator: '~duration', argument: '>TIME', meaning: 'how long the flow took, such as >500ms or <=2s' },
  {
    operator: '~size',
    argument: '>SIZE',
    meaning: 'the size of the response body, or of all that was relayed, such as >1m or =0',
  },
  { operator: '~q', argument: '', meaning: 'an HTTP request with no response' },
  { operator: '~s', argument: '', meaning: 'a flow with a response' },
  { operator: '~e', argument: '', meaning: 'a flow that failed' },
  { operator: '~problem', argument: '', meaning: 'a failure inside a good status, such as GraphQL errors' },
  { operator: '~a', argument: '', meaning: 'a script, style sheet, image or font' },
  { operator: '~edited', argument: '', meaning: 'a flow that a plugin or rule changed' },
  {
    operator: '~mocked',
    argument: '',
    meaning: 'a flow that a plugin or rule answered in place of the origin',
  },
  { operator: '~marked', argument: '', meaning: 'a flow that you have marked' },
  { operator: '~http', argument: '', meaning: 'HTTP flows, WebSockets among them' },
  { operator: '~websocket', argument: '', meaning: 'WebSockets' },
  { operator: '~tcp', argument: '', meaning: 'raw and passed-through tunnels' },
  { operator: '~all', argument: '', meaning: 'every flow' },
];
