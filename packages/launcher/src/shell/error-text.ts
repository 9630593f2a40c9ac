import { inspect } from 'node:util';

/** Frames of Node and of Firesteel, which say nothing about what was typed. */
const FOREIGN_FRAME =
  /^\s+at .*(?:\bnode:|evalmachine|node_modules[\\/](?:acorn|piscina)|(?:@firesteel|packages)[\\/][\w-]+[\\/](?:dist|bin)[\\/])/;

/** An error with its causes, and only the user's part of each stack. */
export function errorText(thrown: unknown): string {
  const texts: string[] = [];
  const seen = new Set<unknown>();
  for (let error = thrown; !seen.has(error); error = (error as Error).cause) {
    seen.add(error);
    texts.push(error instanceof Error ? ownStack(error) : inspect(error));
    if (!(error instanceof Error) || error.cause === undefined) break;
  }
  return (thrown instanceof Error ? '' : 'Uncaught ') + texts.join('\nCaused by: ');
}

function ownStack(error: Error): string {
  const lines = String(error.stack ?? error).split('\n');
  return lines.filter((line) => !FOREIGN_FRAME.test(line)).join('\n');
}
