// Never run. types.test.ts compiles it, and each @ts-expect-error must meet an error.
import {
  HashPartitioner,
  JobError,
  RangePartitioner,
  RDD,
  type SparkContext,
} from '@firesteel/core';

type Same<A, B> =
  (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...wrong: Same<Actual, Expected> extends true ? [] : [actual: Actual]): void;
};
declare const sc: SparkContext;

const words = sc.textFile('words');
const numbers = sc.parallelize([1, 2, 3]);
const counts = words.map((word) => [word, 1]);
const flags = sc.parallelize([['a', Math.random() < 0.5]]);
const add = (a: number, b: number): number => a + b;

// Inference
typeOf(numbers).is<RDD<number>>();
typeOf(counts).is<RDD<[string, number]>>();
typeOf(flags).is<RDD<[string, boolean]>>();
typeOf(counts.reduceByKey((a, b) => a + b)).is<RDD<[string, number]>>();
typeOf(words.flatMap((line) => line.split(' ').map((word) => [word, 1]))).is<
  RDD<[string, number]>
>();
typeOf(words.mapAsync(async (word) => [word, 1])).is<RDD<[string, number]>>();
typeOf(words.mapToPair((word) => [word, 1])).is<RDD<[string, number]>>();
typeOf(words.map(() => 1)).is<RDD<number>>();
typeOf(words.map(Number)).is<RDD<number>>();
typeOf(words.map(JSON.parse)).is<RDD<ReturnType<typeof JSON.parse>>>();
typeOf(words.map((word): unknown => word)).is<RDD<unknown>>();
typeOf(words.map((word) => console.log(word))).is<RDD<void>>();
typeOf(words.map((word) => word.at(0)).filter((c) => c !== undefined)).is<RDD<string>>();
typeOf(words.union(numbers)).is<RDD<string | number>>();
typeOf(words.zipWithIndex()).is<RDD<[string, number]>>();
typeOf(words.groupBy((word) => word.length)).is<RDD<[number, string[]]>>();
typeOf(
  words.mapPartitions(async function* (records) {
    for await (const word of records) yield [word, 1];
  }),
).is<RDD<[string, number]>>();
typeOf(words.zipPartitions(numbers, async (_, b) => b.toArray())).is<RDD<number>>();
typeOf(words.zipPartitions(numbers, flags, (_a, _b, c) => c)).is<RDD<[string, boolean]>>();
typeOf(sc.runJob(words, (records) => records.toArray())).is<Promise<string[][]>>();
for await (const word of words) typeOf(word).is<string>();

// Pairs
typeOf(counts.mapValues((n) => [n, 1])).is<RDD<[string, [number, number]]>>();
const tallies = counts.mapValues((n) => [n, 1]);
typeOf(tallies.reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]])).is<typeof tallies>();
typeOf(tallies.reduceByKey(([s, n], [t, m]) => [s + t, n + m])).is<typeof tallies>();
typeOf(
  counts.aggregateByKey(
    [0, 0] as [number, number],
    ([sum, n], value) => [sum + value, n + 1],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  ),
).is<typeof tallies>();
// @ts-expect-error: the result is no pair of numbers
tallies.reduceByKey((a) => [a[0]]);
typeOf(counts.foldByKey(0, (a, b) => a + b)).is<RDD<[string, number]>>();
typeOf(
  counts.aggregateByKey(
    '',
    (s, n) => s + n,
    (a, b) => a + b,
  ),
).is<RDD<[string, string]>>();
typeOf(
  counts.combineByKey(
    (n) => [n],
    (list, n) => [...list, n],
    (a, b) => a.concat(b),
  ),
).is<RDD<[string, number[]]>>();
typeOf(counts.join(flags)).is<RDD<[string, [number, boolean]]>>();
typeOf(counts.leftOuterJoin(flags, new HashPartitioner(2))).is<
  RDD<[string, [number, boolean | undefined]]>
>();
typeOf(counts.cogroup(flags)).is<RDD<[string, [number[], boolean[]]]>>();
typeOf(counts.cogroup(flags, counts, 4)).is<RDD<[string, [number[], boolean[], number[]]]>>();
typeOf(counts.partitionBy(new RangePartitioner(2, flags))).is<RDD<[string, number]>>();
typeOf(counts.partitionBy({ numPartitions: 2, getPartition: (key) => key.length % 2 })).is<
  RDD<[string, number]>
>();
typeOf(counts.sortByKey((a, b) => a.localeCompare(b)).keys()).is<RDD<string>>();
typeOf(counts.sampleByKey(false, { a: 0.5 }).sampleByKeyExact(true, new Map([['a', 2]]))).is<
  RDD<[string, number]>
>();
typeOf(counts.countByKey()).is<Promise<Map<string, number>>>();
typeOf(counts.lookup('a')).is<Promise<number[]>>();

// Numbers
typeOf(counts.values().mean()).is<Promise<number>>();
typeOf(numbers.map((n) => (n > 1 ? 1 : 0)).reduce((a, b) => a + b)).is<Promise<number>>();
typeOf(numbers.map((n) => [n, n > 1 ? 1 : 0]).reduceByKey((a, b) => a + b)).is<
  RDD<[number, number]>
>();
typeOf(numbers.aggregate(0, (total, n) => total + n, add)).is<Promise<number>>();
typeOf(numbers.histogram(2)).is<Promise<[edges: number[], counts: number[]]>>();
typeOf(numbers.histogram([0, 1])).is<Promise<number[]>>();

// @ts-expect-error: a string is no number
numbers.reduce((a, b) => `${a}${b}`);
typeOf(words.map(JSON.parse).reduce((a, b) => ({ n: a.n + b.n }))).is<
  Promise<ReturnType<typeof JSON.parse>>
>();

// Generic code, readonly pairs and subtypes
export const twice = <T>(rdd: RDD<T>): RDD<[T, T]> => rdd.map((x) => x).map((x) => [x, x]);
export const mapped = <T, U>(rdd: RDD<T>, f: (record: T) => U): RDD<U> => rdd.map(f);
export const sums = <K>(rdd: RDD<[K, number]>): RDD<[K, number]> => rdd.reduceByKey(add);
typeOf(words.map(<T>(value: T): T[] => [value])).is<RDD<string[]>>();
declare const frozen: RDD<readonly [string, number]>;
typeOf(frozen.reduceByKey(add).join(frozen)).is<RDD<[string, [number, number]]>>();
void frozen.saveAsSequenceFile('out');
export const wider: RDD<{ id: number }> = numbers.map((id) => ({ id, extra: true }));
export const anything: RDD<unknown>[] = [words, counts, sc.emptyRDD()];

// @ts-expect-error: only a context makes RDDs
new RDD();
// @ts-expect-error: and their errors
new JobError('ERR_JOB_FAILED', 'failed');
// @ts-expect-error: strings are no pairs
words.reduceByKey((a: string) => a);
// @ts-expect-error: nor are triples
words.map((word) => [word, 1, 2]).groupByKey();
// @ts-expect-error: pairs are no numbers
counts.mean();
// @ts-expect-error: nor are strings
words.histogram(2);
// @ts-expect-error: the keys differ
counts.join(numbers.keyBy((n) => n));
// @ts-expect-error: the keys differ
counts.cogroup(numbers.keyBy((n) => n));
// @ts-expect-error: the key is a string
counts.lookup(1);
// @ts-expect-error: the merge must give a number
counts.reduceByKey((a, b) => `${a}${b}`);
// @ts-expect-error: flatMap needs an iterable
numbers.flatMap((n) => n);
// @ts-expect-error: a wider RDD is no narrower one
export const narrower: RDD<string> = words.union(numbers);
