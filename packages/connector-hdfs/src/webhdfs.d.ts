declare module 'webhdfs' {
  import type { EventEmitter } from 'node:events';

  /** The `request` package's object for one call. */
  export interface Call extends EventEmitter {
    readonly response?: { statusCode: number; complete: boolean; body?: string };
  }

  type Operation = (path: string, done: (error?: Error | null) => void) => Call;

  export function createClient(
    address: { protocol: string; host: string; port: string; path: string },
    requestOptions: object,
  ): Record<'stat' | 'readdir' | 'mkdir', Operation>;
}
