import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import * as path from 'node:path';
import { promisify } from 'node:util';
import { gzip, gunzipSync } from 'node:zlib';
import { PreciseDate, StorageLevel, TaskContext } from '@firesteel/core';
import cjsKit from 'cjs-kit';
import { double, Money } from 'cjs-kit';
import triple from 'cjs-kit/lib/triple.cjs';
import { build } from 'dual-kit';
import esmKit from 'esm-kit';
import * as kit from 'esm-kit';
import { countTo, isNothing, NOTHING, shout, unit, Vector } from 'esm-kit';
import { toMetres } from 'esm-kit/units';
import * as starter from 'firesteel';
import _ from 'lodash';

const hook = (x) => double(x);
cjsKit.hooks.before = hook;

export const byReference = {
  async 'Node’s modules'({ map }) {
    const { join } = path.posix;
    const { promises } = fs;
    const compress = promisify(gzip);
    const use = (x) => [
      createHash('md5').update(x).digest('hex'),
      join(x, path.basename('b/c')),
      path[x]('a.txt'),
      fs.existsSync('.'),
      typeof promises.stat,
    ];
    assert.deepEqual(await map(['extname'], use), [use('extname')]);
    const rdd = await map(['a'], (x) => typeof compress(x).then + gunzipSync.name);
    assert.deepEqual(rdd, ['function' + gunzipSync.name]);
    assert.deepEqual(await map(['1'], Number), [1]);
    assert.deepEqual(await map([1], (index) => process.argv[index]), [process.argv[1]]);
  },

  async 'an ES package'({ map }) {
    const { whisper } = esmKit.tools;
    const { units } = kit;
    const use = (name) => [
      shout('a'),
      kit[name]('b'),
      whisper('C'),
      units.toMetres(1),
      toMetres(2),
    ];
    assert.deepEqual(await map(['shout'], use), [['A', 'B', 'c', 1000, 2000]]);
    assert.deepEqual(await map([0], () => isNothing(NOTHING)), [true]);
    assert.deepEqual(await map(['a'], shout), ['A']);
  },

  async 'a CommonJS package'({ map }) {
    const { mean } = cjsKit.stats;
    const use = (name) => [double(1), cjsKit[name](2), mean(1, 3), triple(1), _.chunk([1, 2], 1)];
    assert.deepEqual(await map(['double'], use), [[2, 4, 2, 3, [[1], [2]]]]);
  },

  async 'the user’s function that a package holds'({ map }) {
    assert.deepEqual(await map([1], hook), [2]);
  },

  async 'the same build of a dual package'({ map }) {
    assert.deepEqual(await map([0], () => build()), [build()]);
  },

  async 'instances of a package’s classes'({ sc, map }) {
    const [side, price] = [new Vector(3, 4), new Money(150)];
    assert.deepEqual(await map([0], () => [side.length(), price.format()]), [[5, '1.50']]);
    assert.deepEqual(await map([price], (it) => it.format()), ['1.50']);
    const shuffled = sc
      .parallelize([1, 2], 2)
      .map(() => [0, unit()])
      .reduceByKey((a) => a);
    assert.deepEqual(await shuffled.collect(), [[0, new Vector(0, 1)]]);

    const rdd = sc.parallelize([1]);
    const [vault, locker, token] = [new kit.Vault(), new kit.Locker(), kit.token()];
    assert.throws(() => rdd.map(() => vault), /`vault`.*#secret/);
    assert.throws(() => rdd.map(() => locker), /`locker`.*WeakMap/);
    assert.throws(() => rdd.map(() => token), /Token, which esm-kit does not export/);
  },

  async 'closures that a package made'({ sc, map }) {
    const add = _.partial((a, b) => a + b, 1);
    const [scale, isEven] = [_.memoize((x) => x * 10), _.negate((x) => x % 2)];
    assert.deepEqual(await map([1], (x) => [scale(add(x)), isEven(x)]), [[20, false]]);
    assert.deepEqual(await sc.read(countTo(2)).collect(), ['N1', 'N2']);
    const ticket = kit.ticketMachine();
    assert.throws(
      () => sc.parallelize([1]).map(() => ticket()),
      /nextTicket` is state of the whole package.*esm-kit made `ticket`/,
    );
  },

  async 'Firesteel’s own exports'({ sc, map }) {
    const partitions = sc.parallelize([1, 2], 2).map(() => TaskContext.get().partitionId);
    assert.deepEqual(await partitions.collect(), [0, 1]);
    assert.deepEqual(await map([0], () => starter.TaskContext.get().partitionId), [0]);
    const level = StorageLevel.DISK_ONLY;
    const instant = new PreciseDate(0, 7);
    const counts = await sc.parallelize([[1], [1]]).countByValue();
    const use = () => [level === StorageLevel.DISK_ONLY, instant.toISOString(), counts.get([1])];
    assert.deepEqual(await map([0], use), [use()]);
  },

  async 'import() inside a function'({ sc }) {
    const rdd = sc.parallelize([0], 1).mapPartitions(async () => {
      const [{ basename }, { shout }] = await Promise.all([import('node:path'), import('esm-kit')]);
      return [shout(basename('a/b'))];
    });
    assert.deepEqual(await rdd.collect(), ['B']);
  },
};
