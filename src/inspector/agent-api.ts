// The JSON of the routes under /api/agent, which `midwire mcp` asks. They are no public API.
import type { Pair, Row, Side } from './api.js';

/** What does not apply is left out. */
export interface Brief {
  id: number;
  method: string;
  url: string;
  status?: number;
  kind?: 'websocket' | 'tcp';
  type?: string;
  size: number;
  /** Missing while it is open. */
  ms?: number;
  label?: string;
  problem?: string;
  error?: Row['error'];
  editedBy?: string[];
  process?: string;
  comment?: string;
  snippet?: string;
}

/** `GET /api/agent/flows`, newest first. `before` is where to go on. */
export interface Briefs {
  flows: Brief[];
  before?: number;
  lastId: number;
  warnings: string[];
}

export interface AgentSide {
  headers: Pair[];
  trailers: Pair[];
  body: { text: string; format: string; size: number; note: string | undefined };
}

/** `GET /api/agent/flows/ID` */
export interface AgentFlow extends Brief {
  request: AgentSide;
  response?: AgentSide;
  notes?: string[];
  messages?: number;
  /** A language model's, joined. */
  answer?: string;
}

export interface AgentMessage {
  id: number;
  from: Side;
  type: string;
  /** Since the flow began. */
  ms: number;
  label?: string;
  problem?: string;
  action?: string;
  note?: string;
  text: string;
}

/** `GET /api/agent/flows/ID/messages`, oldest first. `after` is where to go on. */
export interface AgentMessages {
  messages: AgentMessage[];
  total: number;
  after?: number;
}
