const seen = new WeakMap();

module.exports = (n) => (seen.has(module) ? n : n * 3);
