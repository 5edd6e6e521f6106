// The JSON that the inspector's server and its page exchange. docs/inspector.md lists the routes.
// It names no Node type, since the page imports it too.

export type Pair = [name: string, value: string];
export type Side = 'client' | 'server';

/** What any route answers, with a status of 400 or more, when it cannot do as asked. */
export interface Problem {
  error: string;
  /** For a bad filter: where, counted from 1. */
  column?: number;
  /** For a bad rule or setting: where in it, such as `mapLocal.path`. */
  field?: string;
}

/** `GET /api/info` */
export interface Info {
  version: string;
  /** Milliseconds since the epoch. It tells one run from the next. */
  startedAt: number;
  /** Missing under `midwire view`, where nothing can be sent or paused. */
  proxy?: { url: string; caPath: string; curl: string };
  /** The capture or HAR that is shown; `null` under `--no-save`. */
  file: string | null;
}

export type Phase = 'dns' | 'connect' | 'tls' | 'send' | 'wait' | 'receive' | 'plugins';

export interface Row {
  id: number;
  kind: 'http' | 'websocket' | 'tcp';
  method: string;
  url: string;
  /** With the port, unless it is the default. */
  host: string;
  path: string;
  status: number | null;
  /** The response's media type, without parameters. */
  contentType: string | null;
  /** Bytes of the response body on the wire, or all bytes of a WebSocket or tunnel. */
  size: number;
  /** Milliseconds since the epoch. */
  startedAt: number;
  /** Milliseconds; `null` while it is open. */
  duration: number | null;
  /** Milliseconds. `dns`, `connect` and `tls` of a tunnel come before `startedAt`. */
  timings: Partial<Record<Phase, number>>;
  editedBy: string[];
  mocked: boolean;
  passthrough: boolean;
  error: { code: string; blame: string; message: string; hint: string } | null;
  /** Its GraphQL operation, RPC method or model. */
  label: string | null;
  /** A failure inside a good status. */
  problem: string | null;
  /** The program that made the request, if it is on this machine. */
  process: { pid: number; name: string } | null;
  marked: boolean;
  comment: string | null;
  /** With `search`: where the text was found, and that on one line. */
  match?: Match;
  snippet?: string;
}

export interface Match {
  part: 'url' | 'headers' | 'request' | 'response' | 'answer' | 'message';
  message?: number;
  before: string;
  text: string;
  after: string;
}

/** `PATCH /api/flows/ID` takes either or both, and gives both. `stored` is false for a HAR or a dropped file. */
export type Marks = Pick<Row, 'marked' | 'comment'>;

export const SORTS = ['id', 'method', 'status', 'host', 'path', 'type', 'size', 'duration'] as const;
export type Sort = (typeof SORTS)[number];

/** Which flows, as query parameters of `GET /api/flows` and `GET /api/har`. */
export interface Selection {
  /** The id of a file that was dropped or opened. Every route that reads takes it. Default: the capture. */
  file?: number;
  filter?: string;
  /** A second filter that must match too. */
  and?: string;
  /** Plain text that a flow must hold. The newest then come first, unless `order` is given. */
  search?: string;
  /** Only flows with a greater id. */
  after?: number;
}

export interface ListQuery extends Selection {
  sort?: Sort;
  order?: 'asc' | 'desc';
  /** A negative one counts from the end, so `-100` gives the last hundred. Default: 0. */
  offset?: number;
  /** Default: 100; at most 500. */
  limit?: number;
}

/** `GET /api/flows` */
export interface List {
  /** How many match. */
  total: number;
  /** The place of the first row among them. */
  offset: number;
  rows: Row[];
  /** The greatest id in the file, matching or not; 0 if it has no flows. */
  lastId: number;
  /** Below 1 while a long search is under way. Asking again carries it on; not asking stops it. */
  progress: number;
  warnings: string[];
}

export interface BodyInfo {
  /** Bytes on the wire. */
  size: number;
  contentType: string | null;
  /** Whether all of it has come. */
  complete: boolean;
}

export interface HeadInfo {
  /** The request line or status line. */
  line: string;
  headers: Pair[];
  trailers: Pair[];
  body: BodyInfo;
}

export interface RequestInfo extends HeadInfo {
  method: string;
  url: string;
  httpVersion: string;
  /** Decoded. */
  query: Pair[];
  cookies: Pair[];
}

export interface ResponseInfo extends HeadInfo {
  status: number;
  reason: string;
  cookies: { name: string; value: string; attributes: string }[];
}

/** `GET /api/flows/ID` */
export interface Detail extends Row {
  request: RequestInfo;
  response: ResponseInfo | null;
  /** As they were before a plugin changed them. */
  originalRequest: RequestInfo | null;
  originalResponse: ResponseInfo | null;
  /** Facts about its two connections, ready to show: addresses, reuse, protocol. */
  connection: { title: string; facts: Pair[] }[];
  notes: string[];
  /** The claims of JWTs in its headers. */
  tokens: { source: string; text: string }[];
  hasMessages: boolean;
  answer: Answer | null;
}

/** What a language model has answered so far. */
export interface Answer {
  text: string;
  reasoning: string;
  toolCalls: { name: string; arguments: string }[];
  stopReason: string | null;
  inputTokens: number | null;
  outputTokens: number | null;
  firstTokenMs: number | null;
}

export const PARTS = ['request', 'response', 'originalRequest', 'originalResponse'] as const;
export type Part = (typeof PARTS)[number];
export const MODES = ['pretty', 'raw', 'hex'] as const;
export type Mode = (typeof MODES)[number];

/** `GET /api/flows/ID/PART?mode=` and `GET /api/flows/ID/messages/ID?mode=`. Compression is undone in every mode. */
export interface Content {
  /** Such as `JSON`, `multipart` or `binary`. */
  name: string;
  syntax: 'json' | 'markup' | 'graphql' | 'protobuf' | 'form' | 'hex' | 'script' | 'css' | 'text';
  lines: string[];
  /** Whether lines were left out, past 64 million characters or `most`. `GET /api/flows/ID/PART/download` has all the bytes. */
  truncated: boolean;
  /** Bytes, decoded. */
  size: number;
  notes: string[];
  /** The parts of a multipart body that are images. Add `part=` to its download for one. */
  images?: { part: number; name: string; contentType: string; size: number }[];
}

export interface Encoded {
  encoding: 'text' | 'base64';
  content: string;
}

export interface MessageRow {
  /** Grows with time. It is the cursor for `after` and `before`. */
  id: number;
  at: number;
  from: Side;
  type: 'text' | 'binary' | 'ping' | 'pong' | 'close' | 'event' | 'grpc' | 'data';
  size: number;
  /** Its start, on one line. */
  preview: string;
  action: 'edited' | 'dropped' | 'injected' | null;
  plugins: string[];
  /** The name and id of a server-sent event. */
  event: { name: string; id?: string } | null;
  note: string | null;
  /** Its event, topic or method; a reply has that of its request. */
  label: string | null;
  problem: string | null;
  /** Whether it is a protocol's own ping. */
  heartbeat: boolean;
  /** The message that it answers, and the milliseconds since. */
  replyTo: { id: number; ms: number } | null;
}

/** For `GET /api/flows/ID/messages`. With neither cursor, it gives the latest. */
export interface MessageQuery {
  after?: number;
  before?: number;
  /** Text to find in the content, in any case. */
  search?: string;
  from?: Side;
  /** Default: 200; at most 1,000. */
  limit?: number;
}

export interface Messages {
  /** Oldest first. */
  rows: MessageRow[];
  /** The cursor to go on from in the same direction, and whether there is more there now. */
  cursor: number;
  more: boolean;
  /** All that the flow has, whatever the query. */
  total: number;
}

/** `GET /api/flows/ID/messages/ID` */
export interface MessageDetail extends Content {
  /** Its exact content, to edit and send again. */
  data: Encoded;
  row: MessageRow;
  original: Content | null;
}

/** A request to edit: from `GET /api/flows/ID/draft`, for `POST /api/send`, which answers `{ id }` at once. */
export interface RequestDraft {
  method: string;
  url: string;
  headers: Pair[];
  /** Decoded; length and coding are made to agree when it is sent. `null` if it cannot be had, or is to stay. */
  body: Encoded | null;
}

export interface ResponseDraft {
  status: number;
  headers: Pair[];
  body: Encoded | null;
}

/** For `POST /api/flows/ID/messages`. */
export interface MessageDraft extends Encoded {
  to: Side;
  type: 'text' | 'binary';
}

/** `GET` and `PUT /api/breakpoint`. An empty filter matches everything; with all three off, nothing pauses. */
export interface Breakpoint {
  filter: string;
  requests: boolean;
  responses: boolean;
  messages: boolean;
}

/** What waits at a breakpoint, from `GET /api/paused`. */
export interface Paused {
  id: number;
  flow: number;
  stage: 'request' | 'response' | 'message';
  method: string;
  url: string;
  since: number;
  /** The client has gone, so nobody will see the answer. */
  clientLeft: boolean;
  /** Whether its body is still arriving. Until then, and if it cannot be read, its draft has none. */
  loading: boolean;
}

/**
 * From `GET /api/paused/ID`; it has the member that its stage names. Post it, edited or not, or `{}`, to
 * `/api/paused/ID/resume`. `POST /api/paused/ID/abort` fails the flow, or drops the message.
 */
export interface PausedDraft {
  request?: RequestDraft;
  response?: ResponseDraft;
  message?: MessageDraft;
}

/** Those of `GET` and `PATCH /api/settings` that the page uses. In a patch, `null` is the default. */
export interface LiveSettings {
  rulesOff: boolean | null;
  anticache: boolean | null;
  offline: boolean | null;
  throttle: string | null;
  ignoreHosts: string[];
}

/** From `GET /api/rules`. It also has the members of its action. docs/rules.md lists those. */
export interface ListedRule extends Record<string, unknown> {
  id: number;
  name?: string;
  match?: string;
  enabled: boolean;
  source: 'flag' | 'file' | 'api' | 'agent';
  flag?: string;
  flows: number[];
}

/** `GET /api/flows/ID/rule`: what rules for this flow are made from. */
export interface RuleDraft {
  name: string;
  /** A filter for this request, as the client sent it. */
  match: string;
  /** Regexes for its host, and for all URLs of its origin. */
  host: string;
  site: string;
  /** The action that gives its response again, or else `problem`. */
  reply: Record<string, unknown> | null;
  problem: string | null;
  /** Whether a browser may use its copy of the response without asking. */
  cached: boolean;
}

/** `GET /api/project` */
export interface ProjectInfo {
  /** The project file that is loaded. */
  file: string | null;
  /** Whether there are changes that no file holds. */
  unsaved: boolean;
  /** Why the file as it was last saved is not in force. */
  problem: string | null;
  /** The plugin files. One with a `problem` runs in its last good version. */
  plugins: { path: string; names: string[]; problem: string | null }[];
}

/** From `GET /api/captures`. `POST /api/captures/NAME` opens it. */
export interface EarlierCapture {
  name: string;
  size: number;
  startedAt: number;
  flows: number;
  hosts: string[];
  /** Whether it is the one that the inspector was started on. */
  current: boolean;
}

/** `POST /api/files?name=` takes the bytes of a HAR or a capture. */
export interface OpenedFile {
  file: number;
  name: string;
}

/** `GET /api/flows/ID/code?format=curl|fetch|mock` */
export interface Code {
  filename: string;
  text: string;
}

/**
 * What the WebSocket at `/api/events` sends, at once on connecting and then at most five times a second:
 * flows or messages have changed, and may be asked for again.
 */
export interface Update {
  paused: Paused[];
  breakpoint: Breakpoint;
  /** Missing under `midwire view`. */
  running?: Running;
  devices?: Device[];
}

/** A client at another address than this machine's own. */
export interface Device {
  address: string;
  /** Such as `iPhone`, from its `User-Agent`. */
  system: string | null;
  /** `null` until it has tried HTTPS. */
  trustsCa: boolean | null;
}

/** `GET /api/connect`. `POST /api/connect/browser` opens the browser. */
export interface ConnectInfo {
  browser: string | null;
  shell: 'bash' | 'fish' | 'powershell';
  /** The line that points each shell at this proxy. */
  env: Record<ConnectInfo['shell'], string>;
  pac: string;
  /** Where other machines reach the proxy; empty if it listens only on loopback. */
  network: { host: string; port: number; pac: string }[];
  needsPassword: boolean;
  reverse: boolean;
}

export interface Running {
  /** It differs after any change to the rules, which are then to be fetched again. */
  revision: string;
  /** `spent` says that a rule's `times` are used up. */
  rules: { id: number; enabled: boolean; hits: number; spent: boolean }[];
  settings: LiveSettings;
  project: ProjectInfo;
}
