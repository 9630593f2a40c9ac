import type { Runtime, Session } from 'node:inspector';
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';

/** A snapshot of the variables of one scope. V8 does not tell whether two are the same scope. */
export interface Scope {
  /** `Global`, `Script`, `Module`, `Block`, `Closure (name)`… */
  readonly description: string;
  readonly object: Record<string, unknown>;
}

export interface Location {
  readonly scriptId: string;
  readonly lineNumber: number;
  readonly columnNumber: number;
}

/** What the language hides of a function or proxy. */
export interface Internals {
  location?: Location;
  /** Innermost first. */
  scopes: Scope[];
  /** By the name that V8 gives, such as `[[BoundThis]]` or `#count`. */
  hidden: Map<string, unknown>;
}

/** Everything that V8 holds for us is in this group, which is released after each question. */
const GROUP = 'firesteel';
const WANTED = /^#|^\[\[(Scopes|TargetFunction|BoundThis|BoundArgs|Target|Handler)\]\]$/;

/** Asks V8 about this thread's own heap, synchronously. It opens no port. */
export class Inspector {
  #session?: Session;
  /** Carries values to and from the protocol, which knows it by `#trayId`. */
  readonly #tray: { value?: unknown } = {};
  #trayId?: string;

  internalsOf(value: object): Internals {
    this.#connect();
    try {
      this.#tray.value = value;
      const { objectId } = this.#onTray('function () { return this.value }');
      const found = this.#post<{
        internalProperties?: Runtime.InternalPropertyDescriptor[];
        privateProperties?: Runtime.InternalPropertyDescriptor[];
      }>('Runtime.getProperties', { objectId, ownProperties: true });
      const all = [...(found.internalProperties ?? []), ...(found.privateProperties ?? [])];
      const wanted = all.filter((property) => property.value && WANTED.test(property.name));
      this.#onTray(
        'function (...values) { this.value = values }',
        wanted.map((property) => {
          const { objectId, unserializableValue, value } = property.value!;
          return objectId ? { objectId } : { unserializableValue, value };
        }),
      );
      const values = this.#tray.value as unknown[];
      const hidden = new Map(wanted.map(({ name }, index) => [name, values[index]]));
      return {
        location: all.find(({ name }) => name === '[[FunctionLocation]]')?.value?.value,
        scopes: Array.from((hidden.get('[[Scopes]]') ?? []) as ArrayLike<Scope>),
        hidden,
      };
    } finally {
      this.#tray.value = undefined;
      this.#post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
    }
  }

  /**
   * Scopes in which reading a variable before its declaration throws. Node 20 shows such a variable
   * as `undefined` unless a flag is set, and a flag that stays set voids V8's code caches.
   */
  exactScopesOf(fn: object, scopes: Scope[]): Scope[] {
    if (!process.versions.v8.startsWith('11.')) return scopes;
    setFlagsFromString('--experimental-value-unavailable');
    try {
      return this.internalsOf(fn).scopes;
    } finally {
      setFlagsFromString('--no-experimental-value-unavailable');
    }
  }

  /** The scripts on the call stack, by id. Far cheaper than `allScripts`. */
  callingScripts(): Map<string, string> {
    this.#connect();
    this.#post('Runtime.enable');
    try {
      const { exceptionDetails } = this.#post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
        expression: 'throw 0',
        objectGroup: GROUP,
        silent: true,
      });
      const frames = exceptionDetails?.stackTrace?.callFrames ?? [];
      return new Map(frames.map(({ scriptId, url }) => [scriptId, url]));
    } finally {
      this.#post('Runtime.releaseObjectGroup', { objectGroup: 'console' }); // Replayed on enabling.
      this.#post('Runtime.disable');
    }
  }

  /** The URL of every script, by id. Takes tens of milliseconds. */
  allScripts(): Map<string, string> {
    const urls = new Map<string, string>();
    const session = this.#connect();
    session.on('Debugger.scriptParsed', ({ params }) => urls.set(params.scriptId, params.url));
    try {
      return this.#debugging(() => urls);
    } finally {
      session.removeAllListeners('Debugger.scriptParsed');
    }
  }

  /** The text that V8 ran, which a loader may have rewritten. As slow as `allScripts`. */
  scriptSource(scriptId: string): string {
    this.#connect();
    return this.#debugging(() =>
      this.#post<{ scriptSource: string }>('Debugger.getScriptSource', { scriptId }),
    ).scriptSource;
  }

  close(): void {
    this.#session?.disconnect();
    this.#session = undefined;
  }

  #debugging<T>(ask: () => T): T {
    this.#post('Debugger.enable');
    try {
      return ask();
    } finally {
      this.#post('Debugger.disable');
    }
  }

  #connect(): Session {
    if (this.#session) return this.#session;
    const inspector = createRequire(import.meta.url)('node:inspector') as {
      Session: typeof Session;
    };
    const session = (this.#session = new inspector.Session());
    session.connect();
    // The protocol can reach a value only from the global object.
    const key = 'firesteel:tray';
    Reflect.set(globalThis, key, this.#tray);
    try {
      this.#trayId = this.#post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
        expression: `this['${key}']`,
      }).result.objectId;
    } finally {
      Reflect.deleteProperty(globalThis, key);
    }
    return session;
  }

  #onTray(functionDeclaration: string, args: Runtime.CallArgument[] = []): Runtime.RemoteObject {
    return this.#post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', {
      objectId: this.#trayId,
      functionDeclaration,
      arguments: args,
      objectGroup: GROUP,
    }).result;
  }

  #post<T>(method: string, params?: object): T {
    let failure: Error | null = null;
    let answer: unknown;
    this.#session!.post(method, params, (error, result) => {
      failure = error;
      answer = result;
    });
    if (failure) throw failure;
    return answer as T;
  }
}
