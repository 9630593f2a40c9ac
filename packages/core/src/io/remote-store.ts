/** What the connectors to stores behind HTTP agree on: which faults pass, and how a read resumes. */
import type { ByteRange } from './file-system.js';

/** Ten retries then span about half a minute, which outlasts a restart or a failover. */
export const BACKOFF = { minTimeout: 50, maxTimeout: 8000, randomize: true };
/** An address that has never answered is more likely mistyped than down. */
export const ATTEMPTS_AT_SILENT_ADDRESS = 4;

/** The codes of Node's errors when nothing answered. */
export const UNREACHABLE =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|E(SOCKET)?TIMEDOUT)$/;
/** The codes of Node's errors when an exchange broke off. */
export const CUT = /^(ECONNRESET|ECONNABORTED|EPIPE|ERR_STREAM_PREMATURE_CLOSE|HPE_\w+)$/;
/** HTTP statuses after which the same request may well succeed. */
export const PASSING_STATUSES: readonly number[] = [408, 429, 500, 502, 503, 504];

/** A reply's first chunk, and the rest. */
export type OpenedBody = [first: Buffer, rest: AsyncIterator<Buffer>];

/**
 * Yields exactly a range, and after a cut asks `open` again for what is left. `open` succeeds only
 * with a first chunk, so that a store that always cuts uses up its retries. The caller closes the
 * last reply.
 */
export async function* readResuming(
  { start, end }: ByteRange,
  open: (position: number) => Promise<OpenedBody>,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  for (let position = start; position < end;) {
    const [first, rest] = await open(position);
    for (let chunk: Buffer | undefined = first; chunk && position < end;) {
      signal?.throwIfAborted();
      const wanted = chunk.subarray(0, end - position);
      position += wanted.length;
      yield wanted;
      chunk = await rest.next().then(
        ({ value }) => value,
        () => undefined,
      );
    }
  }
}
