from operator import add

from jobs import digest, run_jobs
from pyspark import SparkContext

sc = SparkContext(appName='bench')


def pair_digest(pairs):
    def partition(records):
        count = total = weighted = 0
        for key, value in records:
            count += 1
            total += value
            weighted += key % 1000 * value
        yield count, total, weighted
    return [sum(column) for column in zip(*pairs.mapPartitions(partition).collect())]


def wordcount(job):
    words = sc.textFile(job.input).flatMap(lambda line: line.split(' '))
    return digest(words.map(lambda word: (word, 1)).reduceByKey(add).collect())


def reduce(job):
    keys = -(-job.size // 10)
    pairs = sc.range(0, job.size).map(lambda i: (i * 48271 % 2147483647 % keys, i % 100))
    return pair_digest(pairs.reduceByKey(add))


def sort(job):
    pairs = sc.textFile(job.input).map(lambda line: (line[:10], line[10:]))
    pairs.sortByKey().map(lambda pair: pair[0] + pair[1]).saveAsTextFile(job.output)
    return []


def join(job):
    def order(line):
        customer, order_id, cents, quantity = line.split(',')
        return int(customer), (int(order_id), int(cents), int(quantity))

    def customer(line):
        customer_id, name, region, age = line.split(',')
        return int(customer_id), (name, region, int(age))

    joined = sc.textFile(job.input).map(order).join(sc.textFile(job.data + '/customers').map(customer))
    revenue = joined.values().map(lambda pair: (pair[1][1], pair[0][1] * pair[0][2]))
    return digest(revenue.reduceByKey(add).collect())


def pagerank(job):
    def edge(line):
        source, target = line.split(' ')
        return int(source), int(target)

    def shares(pair):
        targets, rank = pair
        share = rank / len(targets)
        return [(target, share) for target in targets]

    links = sc.textFile(job.input).map(edge).groupByKey().mapValues(list).cache()
    count = links.getNumPartitions()
    ranks = links.mapValues(lambda _: 1.0)
    for _ in range(10):
        sums = links.join(ranks, count).values().flatMap(shares).reduceByKey(add, count)
        ranks = sums.mapValues(lambda total: 0.15 + 0.85 * total)
    return pair_digest(ranks)


def kmeans(job):
    """Each partition is one NumPy matrix, as an expert would have it."""
    import numpy as np

    def sums(points, centres):
        best = ((centres ** 2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        columns = [np.bincount(best, points[:, d], 10) for d in range(10)]
        return np.column_stack(columns + [np.bincount(best, minlength=10)])

    blocks = sc.textFile(job.input).mapPartitions(lambda lines: [np.loadtxt(lines, ndmin=2)]).cache()
    centres = blocks.map(lambda points: points[:10]).first()
    for _ in range(10):
        total = blocks.map(lambda points: sums(points, centres)).reduce(add)
        centres = total[:, :10] / total[:, 10:]
    return centres.ravel().tolist()


def parquet(job):
    from pyspark.sql import SparkSession
    rows = SparkSession(sc).read.parquet(job.input).select('region', 'price', 'quantity').rdd
    revenue = rows.filter(lambda row: row[2] > 4).map(lambda row: (row[0], row[1] * row[2]))
    return digest(revenue.reduceByKey(add).collect())


def tasks(job):
    return [sc.range(0, job.size, 1, job.size).count()]


def startup(_job):
    return [sc.parallelize([1, 2], 2).map(lambda x: x * 2).reduce(add)]


run_jobs(globals())
sc.stop()
