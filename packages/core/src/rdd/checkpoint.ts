import type { Action } from '../driver/action.js';
import { FiresteelError } from '../errors.js';
import { checkpointInput, checkpointOutput } from '../io/checkpoint-format.js';
import { childOf, resolvePath } from '../io/paths/path.js';
import { StorageLevel } from '../storage/storage-level.js';
import { summarize } from './actions.js';
import { operation, type NodeDefinition, type RddNode } from './node.js';
import { save } from './save.js';
import { read } from './sources.js';

/** The next job on the node, or on one made from it, writes it to files and then reads those. */
export function checkpoint(node: RddNode): void {
  const { checkpointDir } = node.driver;
  if (checkpointDir === undefined) {
    const message = 'checkpoint needs a directory. Call sc.setCheckpointDir(path) first.';
    throw new FiresteelError('ERR_BAD_ARGUMENT', message);
  }
  if (node.checkpoint?.kind === 'reliable') return;
  node.markCheckpoint('reliable', async (action) => {
    const { driver } = node;
    const fileSystem = await driver.io(action.signal).fileSystem(checkpointDir);
    const directory = childOf(resolvePath(fileSystem, checkpointDir), `rdd-${node.id}`);
    await save(action, node, checkpointOutput(directory));
    return { directory, definition: await readBack(action, node, directory) };
  });
}

async function readBack(action: Action, node: RddNode, directory: string): Promise<NodeDefinition> {
  const { placement, partitionCount } = node.definition;
  if (partitionCount === 0)
    return { ...operation('concatenate'), partitionCount, dependencies: [] };
  const files = await read(node.driver, node.name, checkpointInput(directory)).resolve(action);
  return { ...files, placement };
}

/** Like `checkpoint`, but the partitions are kept only as blocks on the executors. */
export function localCheckpoint(node: RddNode, owner: object): void {
  if (node.checkpoint) return;
  persistWithDisk(node, owner);
  node.markCheckpoint('local', async (action) => {
    persistWithDisk(node, owner);
    await summarize(action, node, operation('count'));
    const { placement, partitionCount } = node.definition;
    const work = operation('lostCheckpoint');
    return { definition: { ...work, placement, partitionCount, dependencies: [] } };
  });
}

/** A block that is only in memory could be evicted, and there is no lineage to recompute it. */
function persistWithDisk(node: RddNode, owner: object): void {
  if (node.level?.useDisk) return;
  const name = (node.level ?? StorageLevel.MEMORY_ONLY).name.replace('ONLY', 'AND_DISK');
  if (node.level) node.unpersist();
  node.persist(StorageLevel[name as keyof typeof StorageLevel], owner);
}
