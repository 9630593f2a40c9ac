// A package for the closure tests. A copy of its functions would be refused, for the WeakMap.
const seen = new WeakMap();

exports.double = (n) => (seen.has(exports) ? n : n * 2);
exports.stats = { mean: (a, b) => (seen.has(exports) ? a : (a + b) / 2) };
exports.hooks = {};
exports.Money = function Money(cents) {
  this.cents = cents;
};
exports.Money.prototype.format = function () {
  return (this.cents / 100).toFixed(2);
};
