// Logistic regression by gradient descent, scored on examples that were held back.
import { createContext } from 'firesteel';

/** The weights behind the generated labels, which training should find. */
const TRUTH = [0.5, 2, -1];

const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const probability = (weights, features) => 1 / (1 + Math.exp(-dot(weights, features)));

/** Evenly spread over 0 to 1. Unlike Math.random(), it gives the same after a retry. */
const noise = (i, prime) => (i * Math.sqrt(prime)) % 1;

const sc = await createContext({ appName: 'logistic regression' });

const examples = sc.range(20_000).map((i) => {
  const features = [1, 4 * noise(i, 2) - 2, 4 * noise(i, 3) - 2];
  return { features, label: noise(i, 5) < probability(TRUTH, features) ? 1 : 0 };
});
const [training, heldBack] = examples.randomSplit([0.8, 0.2], 42);
const count = await training.cache().count();

const STEP = 4;
let weights = TRUTH.map(() => 0);
for (let round = 0; round < 30; round++) {
  const gradient = await training.treeAggregate(
    weights.map(() => 0),
    (sum, { features, label }) => {
      // Each partition has its own copy of the zero, so it may be changed in place.
      const error = probability(weights, features) - label;
      for (let i = 0; i < sum.length; i++) sum[i] += error * features[i];
      return sum;
    },
    (a, b) => a.map((x, i) => x + b[i]),
  );
  weights = weights.map((weight, i) => weight - (STEP * gradient[i]) / count);
}

const accuracy = await heldBack
  .map(({ features, label }) => (Math.round(probability(weights, features)) === label ? 1 : 0))
  .mean();
console.log(`weights ${weights.map((weight) => weight.toFixed(2)).join(' ')}`);
console.log(`accuracy ${accuracy.toFixed(2)}`);

await sc.stop();
