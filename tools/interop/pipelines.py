"""Runs pipelines from standard input on Spark. test/pipelines/operators.ts has their twins.

PySpark lacks mapToPair, mapAsync, zipPartitions and filterByRange, so those are spelled out.
"""
import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from operator import add

from pyspark import SparkConf, SparkContext, StorageLevel

BAG, ORDERED, EXACT = 0, 1, 2


def text(value):
    return json.dumps(value, separators=(',', ':'), ensure_ascii=False)


def digest(value):
    result = 7
    for character in text(value):
        result = (result * 31 + ord(character)) % 1009
    return result


def frozen(value):
    return tuple(map(frozen, value)) if isinstance(value, list) else value


def in_order(values):
    return tuple(sorted(values, key=text))


def pick(keys, value):
    return keys[digest(value) % len(keys)]


def push(items, value):
    items.append(value)
    return items


def maybe(n):
    return n if n > 1 else None


def copy(rdd):
    return rdd.filter(lambda _: True)


def after(rdd, method):
    method(rdd)
    return rdd


def groups(sides):
    return tuple(map(in_order, sides))


LEVELS = [StorageLevel.MEMORY_ONLY, StorageLevel.MEMORY_AND_DISK, StorageLevel.DISK_ONLY]

# r is the RDD, n is from 1 to 3, ks are the pipeline's keys, and o is the other RDD.
STEPS = {
    'map': lambda r, n, ks, o: r.map(lambda p: (pick(ks, p[1]), p[0])),
    'mapToPair': lambda r, n, ks, o: r.map(lambda p: (p[0], p)),
    'mapAsync': lambda r, n, ks, o: r.map(lambda p: (p[0], (p[1],))),
    'flatMap': lambda r, n, ks, o: r.flatMap(lambda p: [p] * (digest(p) % 3)),
    'filter': lambda r, n, ks, o: r.filter(lambda p: digest(p) % (n + 1) > 0),
    'mapValues': lambda r, n, ks, o: r.mapValues(lambda v: digest(v) % 5),
    'flatMapValues': lambda r, n, ks, o: r.flatMapValues(lambda v: [v, 0][digest(v) % 3:]),
    'keyBy': lambda r, n, ks, o: r.values().keyBy(lambda v: pick(ks, v)),
    'keys': lambda r, n, ks, o: r.keys().map(lambda k: (k, 1)),
    'pipe': lambda r, n, ks, o: r.map(digest).pipe('tr 1 2').map(lambda line: (pick(ks, line), line)),
    'mapPartitions': lambda r, n, ks, o: r.mapPartitions(lambda part: list(part)[::-1]),
    'mapPartitionsWithIndex': lambda r, n, ks, o: r.mapPartitionsWithIndex(
        lambda i, part: [(k, i) for k, _ in part]),
    'glom': lambda r, n, ks, o: r.glom().map(lambda part: (ks[0], tuple(map(digest, part)))),
    'zip': lambda r, n, ks, o: r.keys().zip(r.map(digest)),
    'zipPartitions': lambda r, n, ks, o: r.glom().zip(r.values().glom()).flatMap(
        lambda both: both[0][len(both[1]) // 2:]),
    'zipWithIndex': lambda r, n, ks, o: r.keys().zipWithIndex(),
    'zipWithUniqueId': lambda r, n, ks, o: r.keys().zipWithUniqueId(),
    'coalesce': lambda r, n, ks, o: r.coalesce(n),
    'union': lambda r, n, ks, o: r.union(o),
    'persist': lambda r, n, ks, o: copy(r).persist(LEVELS[n - 1]),
    'localCheckpoint': lambda r, n, ks, o: after(copy(r), lambda c: c.localCheckpoint()),
    'checkpoint': lambda r, n, ks, o: after(copy(r), lambda c: c.checkpoint()),
    'repartition': lambda r, n, ks, o: r.repartition(n),
    'partitionBy': lambda r, n, ks, o: r.partitionBy(n),
    'customPartitionBy': lambda r, n, ks, o: r.partitionBy(n, digest).mapPartitionsWithIndex(
        lambda i, part: [(k, (v, i)) for k, v in part]),
    'repartitionAndSortWithinPartitions': lambda r, n, ks, o: r.keyBy(text)
        .repartitionAndSortWithinPartitions(n, digest).values(),
    'sortBy': lambda r, n, ks, o: r.sortBy(text, n != 2, n),
    'sortByKey': lambda r, n, ks, o: r.sortByKey(n != 2, maybe(n)).keys().zipWithIndex(),
    'filterByRange': lambda r, n, ks, o: r.filter(lambda p: 200 <= digest(p) <= 300 * n),
    'distinct': lambda r, n, ks, o: r.distinct(maybe(n)),
    'intersection': lambda r, n, ks, o: r.intersection(o),
    'subtract': lambda r, n, ks, o: r.subtract(o, maybe(n)),
    'cartesian': lambda r, n, ks, o: r.keys().cartesian(o.values().filter(lambda v: digest(v) % 4 == 0)),
    'groupBy': lambda r, n, ks, o: r.groupBy(lambda p: pick(ks, p), maybe(n)).mapValues(in_order),
    'groupByKey': lambda r, n, ks, o: r.groupByKey(maybe(n)).mapValues(in_order),
    'reduceByKey': lambda r, n, ks, o: r.mapValues(digest).reduceByKey(add, maybe(n)),
    'foldByKey': lambda r, n, ks, o: r.mapValues(lambda v: [v]).foldByKey([], add, maybe(n)).mapValues(in_order),
    'aggregateByKey': lambda r, n, ks, o: r.aggregateByKey([], push, add, maybe(n)).mapValues(in_order),
    'combineByKey': lambda r, n, ks, o: r.combineByKey(lambda v: [v], push, add, maybe(n)).mapValues(in_order),
    'join': lambda r, n, ks, o: r.join(o, maybe(n)),
    'coPartitionedJoin': lambda r, n, ks, o: r.partitionBy(n).join(o.partitionBy(n)),
    'leftOuterJoin': lambda r, n, ks, o: r.leftOuterJoin(o, maybe(n)),
    'rightOuterJoin': lambda r, n, ks, o: r.rightOuterJoin(o, maybe(n)),
    'fullOuterJoin': lambda r, n, ks, o: r.fullOuterJoin(o, maybe(n)),
    'cogroup': lambda r, n, ks, o: r.cogroup(o, n).mapValues(groups),
    'groupWith': lambda r, n, ks, o: r.groupWith(o, r).mapValues(groups),
    'subtractByKey': lambda r, n, ks, o: r.subtractByKey(o, maybe(n)),
}


def added_up(run):
    total = sc.accumulator(0)
    run(total)
    return total.value


def stats(rdd):
    found = rdd.map(digest).stats()
    return [found.count(), found.mean(), found.min(), found.max()]


ACTIONS = {
    'count': lambda r, n, ks: r.count(),
    'isEmpty': lambda r, n, ks: r.isEmpty(),
    'getNumPartitions': lambda r, n, ks: r.getNumPartitions(),
    'first': lambda r, n, ks: r.first(),
    'take': lambda r, n, ks: r.take(n * 4),
    'toLocalIterator': lambda r, n, ks: list(r.toLocalIterator()),
    'top': lambda r, n, ks: r.top(n * 2, text),
    'takeOrdered': lambda r, n, ks: r.keys().takeOrdered(n * 2),
    'min': lambda r, n, ks: r.keys().min(),
    'max': lambda r, n, ks: r.max(text),
    'reduce': lambda r, n, ks: r.map(digest).reduce(add),
    'treeReduce': lambda r, n, ks: r.map(digest).treeReduce(add, n),
    'fold': lambda r, n, ks: r.map(digest).fold(5, add),
    'aggregate': lambda r, n, ks: r.map(digest).aggregate([-1], push, add),
    'treeAggregate': lambda r, n, ks: in_order(r.treeAggregate([], push, add, n)),
    'countByValue': lambda r, n, ks: in_order(r.keys().countByValue().items()),
    'countByKey': lambda r, n, ks: in_order(r.countByKey().items()),
    'collectAsMap': lambda r, n, ks: in_order(r.collectAsMap().items()),
    'reduceByKeyLocally': lambda r, n, ks: in_order(r.mapValues(digest).reduceByKeyLocally(add).items()),
    'lookup': lambda r, n, ks: in_order(r.lookup(ks[n % len(ks)])),
    'foreach': lambda r, n, ks: added_up(lambda total: r.foreach(lambda p: total.add(digest(p)))),
    'foreachPartition': lambda r, n, ks: added_up(
        lambda total: r.foreachPartition(lambda part: total.add(len(list(part)) ** 2))),
    **{name: lambda r, n, ks, name=name: getattr(r.map(digest), name)()
       for name in ['sum', 'mean', 'variance', 'stdev', 'sampleVariance', 'sampleStdev']},
    'stats': lambda r, n, ks: stats(r),
    'histogram': lambda r, n, ks: r.map(digest).histogram(2 ** (n - 1)),
    'histogramOfEdges': lambda r, n, ks: r.map(lambda p: digest(p) % 10).histogram([1, 2, 5, 8])[1],
}


def source(spec):
    # PySpark's parallelize cuts batches and not records. Its range cuts as Spark's parallelize does.
    records = frozen(spec['records'])
    return sc.range(0, len(records), 1, spec['slices']).map(lambda i: records[i])


def portable(value):
    """JSON has no NaN and no infinity."""
    if isinstance(value, (list, tuple)):
        return [portable(item) for item in value]
    return {'number': str(value)} if isinstance(value, float) and not math.isfinite(value) else value


def run(pipeline):
    keys, layout = frozen(pipeline['keys']), pipeline['layout']
    rdd, other = map(source, pipeline['sources'])
    for name, n in pipeline['steps']:
        rdd = STEPS[name](rdd, n, keys, other)
    records = (rdd.glom() if layout >= EXACT else rdd).collect()
    name, n = pipeline['action']
    try:
        result = ACTIONS[name](rdd, n, keys)
    except ValueError as error:
        if 'empty' not in str(error).lower():
            raise
        result = 'empty'
    return {'records': in_order(records) if layout == BAG else records, 'result': portable(result)}


def attempt(pipeline):
    """A failure shows as a difference, beside those of all the other pipelines."""
    try:
        return run(pipeline)
    except Exception as error:
        return {'records': [], 'result': f'Spark failed: {str(error)[:2000]}'}


settings = {
    'spark.ui.showConsoleProgress': 'false',
    'spark.ui.enabled': 'false',
    'spark.log.level': 'ERROR',
    'spark.shuffle.compress': 'false',
    'spark.driver.extraJavaOptions': '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
}
sc = SparkContext('local[3]', 'pipelines', conf=SparkConf().setAll(settings.items()))
sc.setCheckpointDir(sys.argv[1])
with ThreadPoolExecutor(3) as pool:
    print(json.dumps(list(pool.map(attempt, json.load(sys.stdin)))))
sc.stop()
