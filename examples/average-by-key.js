// The mean of each key's values. Only a sum and a count for each key cross the shuffle.
import { createContext } from 'firesteel';

const sc = await createContext({ appName: 'average by key' });

const temperatures = sc.parallelize([
  ['Oslo', -3],
  ['Cairo', 21],
  ['Lima', 19],
  ['Oslo', 2],
  ['Cairo', 27],
  ['Oslo', 4],
  ['Lima', 20],
]);

const averages = temperatures
  .aggregateByKey(
    { sum: 0, count: 0 },
    ({ sum, count }, degrees) => ({ sum: sum + degrees, count: count + 1 }),
    (a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }),
  )
  .mapValues(({ sum, count }) => sum / count)
  .sortByKey();

for await (const [city, average] of averages) console.log(`${city} ${average}`);

await sc.stop();
