import { readFileSync } from 'node:fs';
import { findSourceMap, type SourceMapping } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Inspector, Location } from './inspector.js';
import { packageOfFile } from './packages.js';
import { childrenOf, parse, type Node } from './syntax-tree.js';

/** A place in a file, counted from 0. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** What only the text around a function can tell. */
export interface Surroundings {
  readonly strict: boolean;
  readonly declaration: boolean;
}

interface ParsedScript {
  readonly text: string;
  readonly program?: Node;
}

/** Knows the scripts that functions come from. It asks the debugger only when it must. */
export class Scripts {
  readonly #urls = new Map<string, string>();
  readonly #parsed = new Map<string, ParsedScript>();
  readonly #placesByText = new Map<string, Place | undefined>();
  readonly #fileTexts = new Map<string, string>();

  constructor(private readonly inspector: Inspector) {}

  /** A `file:` or `node:` URL, or whatever name the script was given. */
  urlOf({ scriptId }: Location): string {
    if (!this.#urls.has(scriptId)) this.#learn(this.inspector.callingScripts());
    if (!this.#urls.has(scriptId)) this.#learn(this.inspector.allScripts());
    if (!this.#urls.has(scriptId)) this.#urls.set(scriptId, '');
    return this.#urls.get(scriptId)!;
  }

  /** What `import` and `require` resolve against. Code that was typed in uses the working directory. */
  moduleUrlOf(location: Location): string {
    const url = this.urlOf(location);
    return url.startsWith('file:') ? url : pathToFileURL(join(process.cwd(), 'repl')).href;
  }

  /** Where the user wrote it, if a source map is at hand, and else where V8 found it. */
  placeOf(location: Location): Place {
    const url = this.urlOf(location);
    const { lineNumber: line, columnNumber: column } = location;
    const map = url.startsWith('file:') ? findSourceMap(url) : undefined;
    const entry = map?.findEntry(line, column) as SourceMapping | undefined;
    return entry?.originalSource
      ? { file: entry.originalSource, line: entry.originalLine, column: entry.originalColumn }
      : { file: url, line, column };
  }

  /** Without the inspector: looks for a function's text in the file that calls Firesteel. */
  placeOfText(source: string): Place | undefined {
    if (this.#placesByText.has(source)) return this.#placesByText.get(source);
    let place: Place | undefined;
    const file = callingFile();
    const text = file === undefined ? '' : this.textOf(file);
    const at = text.indexOf(source);
    if (at >= 0 && !text.includes(source, at + 1)) {
      const lines = text.slice(0, at).split('\n');
      const column = lines.at(-1)!.length;
      place = { file: pathToFileURL(file!).href, line: lines.length - 1, column };
    }
    this.#placesByText.set(source, place);
    return place;
  }

  surroundingsOf({ scriptId, lineNumber, columnNumber }: Location): Surroundings {
    let script = this.#parsed.get(scriptId);
    if (!script) {
      const text = this.inspector.scriptSource(scriptId);
      script = { text, program: parse(text, 'script') ?? parse(text, 'module') };
      this.#parsed.set(scriptId, script);
    }
    const lineBreak = /\r\n?|[\n\u2028\u2029]/g;
    for (let line = 0; line < lineNumber; line++) lineBreak.test(script.text);
    const at = lineBreak.lastIndex + columnNumber;

    let strict = script.program === undefined;
    let declaration = false;
    for (let node = script.program; node;) {
      const children = childrenOf(node);
      strict ||=
        node.type === 'ClassBody' ||
        children.some((child) => 'directive' in child && child.directive === 'use strict');
      if (node.type.includes('Function')) declaration = node.type === 'FunctionDeclaration';
      node = children.find(({ start, end }) => start <= at && at < end);
    }
    return { strict, declaration };
  }

  #learn(urls: Map<string, string>): void {
    for (const [id, url] of urls) {
      this.#urls.set(id, isAbsolute(url) ? pathToFileURL(url).href : url);
    }
  }

  /** Empty if it cannot be read. */
  textOf(file: string): string {
    if (!this.#fileTexts.has(file)) {
      try {
        this.#fileTexts.set(file, readFileSync(file, 'utf8'));
      } catch {
        this.#fileTexts.set(file, '');
      }
    }
    return this.#fileTexts.get(file)!;
  }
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
