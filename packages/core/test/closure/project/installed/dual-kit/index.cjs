const seen = new WeakMap();

exports.build = () => (seen.has(exports) ? '' : 'cjs');
