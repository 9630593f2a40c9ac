// Lloyd's algorithm on cached points, which lie in three clouds.
import { createContext } from 'firesteel';

const CLOUDS = [
  [0, 0],
  [10, 0],
  [5, 8],
];

const distance = (a, b) => a.reduce((sum, x, i) => sum + (x - b[i]) ** 2, 0);
const add = (a, b) => a.map((x, i) => x + b[i]);

function nearest(point, centres) {
  let best = 0;
  for (let i = 1; i < centres.length; i++) {
    if (distance(point, centres[i]) < distance(point, centres[best])) best = i;
  }
  return best;
}

const sc = await createContext({ appName: 'k-means' });

// Not Math.random(): a partition that is computed again must come out the same.
const points = sc
  .range(30_000)
  .map((i) => add(CLOUDS[i % CLOUDS.length], [2 * Math.sin(i), 2 * Math.sin(i * Math.SQRT2)]))
  .cache();

// Each centre starts as far as it can from those before it.
let centres = [await points.first()];
while (centres.length < CLOUDS.length) {
  centres.push(await points.max((point) => distance(point, centres[nearest(point, centres)])));
}

for (let moved = Infinity; moved > 1e-6;) {
  // `centres` is captured as it is now.
  const means = await points
    .map((point) => [nearest(point, centres), { sum: point, count: 1 }])
    .reduceByKey((a, b) => ({ sum: add(a.sum, b.sum), count: a.count + b.count }))
    .mapValues(({ sum, count }) => sum.map((x) => x / count))
    .collectAsMap();
  const next = centres.map((centre, i) => means.get(i) ?? centre);
  moved = Math.max(...next.map((centre, i) => distance(centre, centres[i])));
  centres = next;
}

for (const centre of centres.sort(([a], [b]) => a - b)) {
  console.log(centre.map((x) => x.toFixed(3)).join(' '));
}

await sc.stop();
