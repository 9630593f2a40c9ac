import type { Html } from '../pages/html.js';

export interface Reply {
  readonly status?: number;
  readonly type: string;
  readonly body: string | Buffer;
  readonly headers?: Record<string, string>;
}

/** A request that cannot be answered, with the reason for whoever made it. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const jsonReply = (value: unknown): Reply => ({
  type: 'application/json; charset=utf-8',
  body: JSON.stringify(value),
});

export const htmlReply = (page: Html): Reply => ({
  type: 'text/html; charset=utf-8',
  body: page.markup,
});
