const seen = new WeakMap();

export const build = () => (seen.has(build) ? '' : 'esm');
