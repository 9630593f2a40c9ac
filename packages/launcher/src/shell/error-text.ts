import { inspect, types } from 'node:util';

/** Frames of Node and of Firesteel, which say nothing about what was typed. */
const FOREIGN_FRAME =
  /^\s+at .*(?:\bnode:|evalmachine|fusedLoop|node_modules[\\/](?:acorn|piscina)|(?:@firesteel|packages)[\\/][\w-]+[\\/](?:dist|bin)[\\/])/;

const isError = (value: unknown): value is Error =>
  value instanceof Error || types.isNativeError(value);

/** An error with its causes, and only the user's part of each stack. */
export function errorText(thrown: unknown): string {
  const texts: string[] = [];
  const seen = new Set<unknown>();
  for (let error = thrown; !seen.has(error); error = (error as Error).cause) {
    seen.add(error);
    texts.push(isError(error) ? ownStack(error) : inspect(error));
    if (!isError(error) || error.cause === undefined) break;
  }
  return (isError(thrown) ? '' : 'Uncaught ') + texts.join('\nCaused by: ');
}

function ownStack(error: Error): string {
  const lines = String(error.stack ?? error).split('\n');
  return lines.filter((line) => !FOREIGN_FRAME.test(line)).join('\n');
}
