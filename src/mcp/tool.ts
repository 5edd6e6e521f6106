import type { JsonSchemaType } from '@modelcontextprotocol/server';
import type { Link } from './link.js';

export interface Session {
  readonly link: Link;
  readonly keepSecrets: boolean;
  readonly readOnly: boolean;
  /** Aborted when the agent cancels the call. */
  readonly signal: AbortSignal;
}

export interface Tool<Input = never> {
  readonly name: string;
  readonly description: string;
  readonly properties: Readonly<Record<string, JsonSchemaType>>;
  readonly required?: readonly string[];
  /** Whether it changes or sends anything. */
  readonly acts?: boolean;
  /** Gets input that fits the properties. What it throws is told to the agent. */
  run(input: Input, session: Session): Promise<string>;
}

export function whole(description: string, minimum = 0): JsonSchemaType {
  return { type: 'integer', minimum, description };
}

export function text(description: string): JsonSchemaType {
  return { type: 'string', description };
}

/** Asks a route that redacts, unless the user has said otherwise. */
export function read<T>({ link, keepSecrets }: Session, path: string, query: object = {}): Promise<T> {
  return link.get(`/agent${path}`, { ...query, keepSecrets: keepSecrets || undefined });
}
