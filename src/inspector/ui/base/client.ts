import { numberOf, stringify } from '../../../base/json.js';
import type { Problem } from '../../api.js';

/** The server's answer to a request that it could not carry out. Status 0 means that it did not answer. */
export class ApiError extends Error {
  readonly status: number;
  readonly column: number | undefined;
  readonly field: string | undefined;

  constructor(status: number, { error, column, field }: Problem) {
    super(error);
    this.status = status;
    this.column = column;
    this.field = field;
  }
}

/** The address of a route under `/api`. Parameters that are missing or empty are left out. */
export function apiUrl(path: string, query: object = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  return `/api${path}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`;
}

export async function request(url: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(url, init).catch(() => {
    throw new ApiError(0, { error: 'midwire does not answer.' });
  });
  if (response.ok) return response;
  const problem: Problem = await response.json().catch(() => ({ error: `Status ${response.status}.` }));
  throw new ApiError(response.status, problem);
}

export async function get<T>(path: string, query?: object, signal?: AbortSignal): Promise<T> {
  return jsonOf(await request(apiUrl(path, query), { signal }));
}

/** A long number in a rule keeps its digits, so that it can be edited and sent back. */
export async function jsonOf<T>(response: Response): Promise<T> {
  const exact = (_key: string, value: unknown, { source }: { source?: string } = {}) =>
    typeof value === 'number' && source ? numberOf(source) : value;
  return JSON.parse(
    await response.text(),
    /\/rules?\b/.test(new URL(response.url).pathname) ? exact : undefined,
  );
}

/** Sends JSON. An empty answer gives `null`. */
export async function send<T = unknown>(
  method: 'POST' | 'PUT' | 'PATCH' | 'DELETE',
  path: string,
  body: object = {},
): Promise<T> {
  const headers = { 'Content-Type': 'application/json' };
  const response = await request(apiUrl(path), { method, headers, body: stringify(body) });
  return JSON.parse((await response.text()) || 'null');
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
