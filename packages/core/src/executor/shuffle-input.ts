import { readFrames, type MapOutputSource } from '../shuffle/map-reader.js';
import type { PairInput } from '../shuffle/pair-input.js';
import { shuffleFolder, type MapLocations } from './plan.js';
import type { Task } from './task.js';

/** One partition of a shuffle. A map output that cannot be read is the map's failure, not ours. */
export function shuffleInput(locations: MapLocations, partition: number, task: Task): PairInput {
  return { frames: readFrames(sources(locations, task), partition, task) };
}

function* sources(locations: MapLocations, task: Task): Generator<MapOutputSource> {
  const { shuffleId, stores, storeIndexes, taskIds, bytes } = locations;
  for (let mapPartition = 0; mapPartition < taskIds.length; mapPartition++) {
    const store = stores[storeIndexes[mapPartition]];
    const mapTaskId = taskIds[mapPartition];
    const name = `${shuffleFolder(shuffleId)}/${mapTaskId}`;
    const failure = (damaged: boolean, reason: string): Error => {
      const message = `Could not read ${name} from ${store}: ${reason}`;
      const where = { shuffleId, mapPartition, mapTaskId };
      return task.interrupt({ kind: 'fetch-failed', ...where, damaged, message });
    };
    const unreachable = (error: unknown): never => {
      throw failure(false, (error as Error).message);
    };
    yield {
      bytes: bytes[mapPartition],
      damaged: (reason) => failure(true, reason),
      read(offset, length) {
        try {
          const result = task.services.store.read(store, name, offset, length, task.signal);
          return result instanceof Promise ? result.catch(unreachable) : result;
        } catch (error) {
          return unreachable(error);
        }
      },
    };
  }
}
