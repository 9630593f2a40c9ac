import { SparkContext } from '@firesteel/core';
import { threads } from '@firesteel/executor-threads';
import { byReference } from './by-reference.js';
import { ownCode } from './own-code.js';

/** Runs every case on threads and in-process. Gives `passed`, or what was thrown, for each. */
export async function runCases(extraCases, mapsLines) {
  const results = {};
  for (const backend of ['threads', 'in-process']) {
    const sc = new SparkContext({
      backend: backend === 'threads' ? threads({ size: 2 }) : undefined,
      maxTaskFailures: 1,
    });
    const warnings = [];
    sc.onEvent((event) => event.type === 'warning' && warnings.push(event.message));
    const map = (values, f) => sc.parallelize(values, 1).map(f).collect();
    const cases = { ...ownCode, ...byReference, ...extraCases };
    for (const name of Object.keys(cases)) {
      try {
        await cases[name]({ sc, map, warnings, mapsLines });
        results[`${backend}: ${name}`] = warnings.splice(0).join('\n') || 'passed';
      } catch (error) {
        results[`${backend}: ${name}`] = String(error.stack);
      }
    }
    await sc.stop();
  }
  return results;
}
