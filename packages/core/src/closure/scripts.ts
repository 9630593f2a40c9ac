import { readFileSync } from 'node:fs';
import { findSourceMap, type SourceMapping } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Inspector, Location } from './inspector.js';
import { packageOfFile } from './packages.js';
import { ScriptSyntax } from './script-syntax.js';

/** A place in a file, counted from 0. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** Knows the scripts that functions come from. It asks the debugger only when it must. */
export class Scripts {
  readonly #urls = new Map<string, string>();
  readonly #parsed = new Map<string, ScriptSyntax>();
  readonly #placesByText = new Map<string, Place | undefined>();
  readonly #fileTexts = new Map<string, string>();

  constructor(private readonly inspector: Inspector) {}

  /** A `file:` or `node:` URL, or whatever name the script was given. */
  urlOf(location: Location): string {
    const { scriptId } = location;
    if (this.urlAtHand(location) === undefined) this.#learn(this.inspector.allScripts());
    if (!this.#urls.has(scriptId)) this.#urls.set(scriptId, '');
    return this.#urls.get(scriptId)!;
  }

  /** Undefined where only the debugger could tell. */
  urlAtHand({ scriptId }: Location): string | undefined {
    if (!this.#urls.has(scriptId)) this.#learn(this.inspector.callingScripts());
    return this.#urls.get(scriptId);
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

  /** Needs the debugger, and parses the whole script: for the rare questions. */
  syntaxAround({ scriptId }: Location): ScriptSyntax {
    if (!this.#parsed.has(scriptId)) {
      this.#parsed.set(scriptId, new ScriptSyntax(this.inspector.scriptSource(scriptId)));
    }
    return this.#parsed.get(scriptId)!;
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
