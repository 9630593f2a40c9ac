import { fileURLToPath } from 'node:url';

const coreUrl = new URL('..', import.meta.url).href;
const corePath = fileURLToPath(coreUrl);

/** Deep enough to get past an operator that is built from several others. */
const FRAMES = 16;

/** The nearest line on the stack that is not Firesteel's own, as `file:line:column`. */
export function callSite(): string {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = FRAMES;
  const { stack } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  for (const frame of String(stack).split('\n').slice(1)) {
    if (frame.includes(coreUrl) || frame.includes(corePath)) continue;
    const place = (/^\s*at .*? \((.+:\d+:\d+)\)$/.exec(frame) ??
      /^\s*at (?:async )?(.+:\d+:\d+)$/.exec(frame))?.[1];
    if (!place || place.startsWith('node:')) continue;
    return place.startsWith('file://') ? fileURLToPath(place) : place;
  }
  return 'an unknown place';
}
