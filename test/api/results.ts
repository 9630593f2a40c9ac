import { recordEvents } from '../support/backends.js';

export const upTo = (count) => Array.from({ length: count }, (_, i) => i);

export const partitionsOf = (rdd) => rdd.glom().collect();

/** The records in an order that does not depend on hashes. */
export const sorted = async (rdd) =>
  (await rdd.collect()).sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));

/** An RDD with exactly these partitions. */
export const fromPartitions = (sc, partitions) =>
  sc.parallelize(partitions, partitions.length).flatMap((records) => records);

/** What `work` gives, and the jobs, stages and tasks that it ran. */
export async function measure(sc, work) {
  const events = recordEvents(sc);
  const result = await work();
  const tasks = events.of('task-ended');
  const total = (name) => tasks.reduce((sum, { metrics }) => sum + (metrics?.[name] ?? 0), 0);
  const [jobs, stages] = ['job-started', 'stage-started'].map((type) => events.of(type).length);
  return { result, jobs, stages, tasks: tasks.length, total };
}
