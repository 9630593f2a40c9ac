// The user's own module. Shipping all of it would fail, because of `cache`.
export const cache = new WeakMap();
export const SEPARATOR = '-';

export function slug(title) {
  return words(title).join(SEPARATOR);
}

function words(title) {
  return title.toLowerCase().split(/\W+/);
}

export let lookups = 0;

export function lookUp() {
  lookups += 1;
}

export function fail() {
  throw new RangeError('from a helper');
}
