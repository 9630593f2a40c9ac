/** What went wrong, for programs. The message says the same for people, with what to do. */
export type ErrorCode =
  | 'ERR_BAD_ARGUMENT'
  | 'ERR_BAD_INPUT'
  | 'ERR_CANNOT_SERIALIZE'
  | 'ERR_CANNOT_SHIP'
  | 'ERR_CANCELLED'
  | 'ERR_CLUSTER'
  | 'ERR_DISK_FULL'
  | 'ERR_EMPTY_RDD'
  | 'ERR_FILE_SYSTEM'
  | 'ERR_JOB_FAILED'
  | 'ERR_LIMIT'
  | 'ERR_MISSING_PACKAGE'
  | 'ERR_PATH_EXISTS'
  | 'ERR_PATH_NOT_FOUND'
  | 'ERR_STOPPED';

const BRAND = Symbol.for('firesteel.error');

/** An error that Firesteel or one of its plugins raises on purpose. */
export class FiresteelError extends Error {
  override name = 'FiresteelError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  static {
    Object.defineProperty(this.prototype, BRAND, { value: true });
    // A process may hold two copies of this class: tsx makes a second for a CommonJS program.
    Object.defineProperty(this, Symbol.hasInstance, {
      value(this: unknown, value: unknown): boolean {
        if (this === FiresteelError) return value instanceof Error && BRAND in value;
        return Function.prototype[Symbol.hasInstance].call(this, value);
      },
    });
  }
}
