/** Enough to hide a round trip to the store, and far below its limits on request rates. */
const REQUESTS_AT_ONCE = 16;

/** After a failure it starts nothing more, and rejects only once the work under way has ended. */
export async function inParallel<T>(
  items: readonly T[],
  work: (item: T, index: number) => Promise<unknown>,
): Promise<void> {
  const failures: unknown[] = [];
  let next = 0;
  async function lane(): Promise<void> {
    while (next < items.length && failures.length === 0) {
      const index = next++;
      await work(items[index], index).catch((error) => failures.push(error));
    }
  }
  await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, lane));
  if (failures.length > 0) throw failures[0];
}
