/**
 * Returns a function that gathers items, and hands them on together when `schedule` says. A message
 * to a thread or a write to a socket costs the same for one small item as for dozens.
 */
export function batcher<T>(
  schedule: (flush: () => void) => unknown,
  deliver: (items: T[]) => void,
): (item: T) => void {
  const items: T[] = [];
  return (item) => {
    if (items.push(item) === 1) schedule(() => deliver(items.splice(0)));
  };
}
