import type * as Acorn from 'acorn';
import type { SourceMap, SourceMapping } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Place, Position } from './code.js';
import type { FunctionSyntax } from './function-syntax.js';
import type { Location } from './inspector.js';
import { packageOfFile } from './packages.js';
import type { Pass } from './pass.js';
import { childrenOf, type Node } from './syntax-tree.js';

const placesByText = new WeakMap<FunctionSyntax, Place | undefined>();

/** Where a function's text stands in the user's file, for the stack traces of executors. */
export function placeOf(pass: Pass, syntax: FunctionSyntax, location?: Location): Place {
  if (!location) {
    if (!placesByText.has(syntax)) placesByText.set(syntax, findInCaller(pass, syntax.source));
    return placesByText.get(syntax) ?? { file: pass.label, line: 0, column: 0 };
  }
  const file = pass.scripts.urlOf(location);
  const before = syntax.source.slice(0, anchorOf(syntax)).split('\n');
  const line = location.lineNumber - (before.length - 1);
  const column = before.length > 1 ? 0 : Math.max(0, location.columnNumber - before[0].length);
  const map = pass.scripts.sourceMapOf(file);
  return (map && originalPlace(map, syntax, { line, column })) ?? { file, line, column };
}

/** V8 locates a function by its parameters, and a class by those of its constructor. */
function anchorOf({ form, node, source, offset }: FunctionSyntax): number {
  if (form === 'function') return source.indexOf('(');
  if (form === 'method') return node.start - offset;
  for (const member of form === 'class' ? (node as Acorn.Class).body.body : []) {
    if ('kind' in member && member.kind === 'constructor') return member.value.start - offset;
  }
  return 0;
}

function originalPlace(map: SourceMap, syntax: FunctionSyntax, start: Position): Place | undefined {
  const { source, offset } = syntax;
  const entryAt = (index: number) => {
    const lines = source.slice(0, index).split('\n');
    const column = lines.at(-1)!.length + (lines.length > 1 ? 0 : start.column);
    return map.findEntry(start.line + lines.length - 1, column) as SourceMapping;
  };
  const { originalSource, originalLine: line, originalColumn: column } = entryAt(0);
  if (!originalSource) return undefined;

  const statements = new Map<number, Position>();
  const visit = (node: Node, parent?: Node): void => {
    // A line break is harmless before a member of a list of statements.
    if (parent && /^(BlockStatement|SwitchCase|ClassBody)$/.test(parent.type)) {
      const entry = entryAt(node.start - offset);
      statements.set(node.start, { line: entry.originalLine - line, column: entry.originalColumn });
    }
    for (const child of childrenOf(node)) visit(child, node);
  };
  visit(syntax.node as Node);
  // Spelled so that an executor on the driver's thread does not apply the source map once more.
  return { file: originalSource.replace(/[^/]*$/, './$&'), line, column, statements };
}

/** Without the inspector: looks for the text in the file that calls Firesteel. */
function findInCaller({ scripts }: Pass, source: string): Place | undefined {
  const file = callingFile();
  const text = file === undefined ? '' : scripts.textOf(file);
  const at = text.indexOf(source);
  if (at < 0 || text.includes(source, at + 1)) return undefined;
  const lines = text.slice(0, at).split('\n');
  return { file: pathToFileURL(file!).href, line: lines.length - 1, column: lines.at(-1)!.length };
}

/** Enough frames to get past Firesteel's own. */
const FRAMES = 32;

function callingFile(): string | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = FRAMES;
    Error.prepareStackTrace = (_, sites) => sites;
    return (new Error().stack as unknown as NodeJS.CallSite[])
      .map((site) => site.getFileName() ?? '')
      .map((name) => (name.startsWith('file:') ? fileURLToPath(name) : name))
      .find((file) => isAbsolute(file) && !packageOfFile(file));
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
