const assert = require('node:assert/strict');

exports.OFFSET = 1;

exports.dialect = {
  async 'require, exports and __dirname'({ map }) {
    const use = (x) => [
      require('cjs-kit').double(x),
      exports.OFFSET,
      module.exports.OFFSET,
      __dirname,
    ];
    assert.deepEqual(await map([1], use), [[2, 1, 1, __dirname]]);
  },
};
