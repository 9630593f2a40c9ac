// Three ways to combine tables: an inner join, an outer join, and a broadcast in place of a join.
import { createContext } from 'firesteel';

const sc = await createContext({ appName: 'joins' });

const orders = sc.parallelize([
  { product: 'rope', shop: 1, quantity: 3 },
  { product: 'tent', shop: 2, quantity: 1 },
  { product: 'rope', shop: 2, quantity: 2 },
  { product: 'lamp', shop: 1, quantity: 4 },
]);

// Both joins use `prices`. Partitioned and cached, it is shuffled only once.
const prices = sc
  .parallelize(Object.entries({ rope: 12, tent: 180, lamp: 25, stove: 60 }))
  .partitionBy(4)
  .cache();

const sold = orders
  .map(({ product, quantity }) => [product, quantity])
  .reduceByKey((a, b) => a + b, await prices.getPartitioner());

const revenue = sold.join(prices).mapValues(([quantity, price]) => quantity * price);
console.log('revenue:', (await revenue.sortByKey().collect()).join(' '));

// The missing side of an outer join is undefined.
const unsold = prices.leftOuterJoin(sold).filter(([, [, quantity]]) => quantity === undefined);
console.log('unsold:', (await unsold.keys().collect()).join(' '));

// A table that fits in memory needs no shuffle at all.
const towns = sc.broadcast(
  new Map([
    [1, 'Bergen'],
    [2, 'Graz'],
  ]),
);
const deliveries = orders.map(({ product, shop }) => `${product} to ${towns.value.get(shop)}`);
console.log('deliveries:', (await deliveries.collect()).join(', '));

await sc.stop();
