import { createRequire, Module } from 'node:module';
import { resolve } from 'node:path';
import { rewrite, type BindImports } from './syntax.js';

type Compiled = (variables: object, bind: BindImports) => Promise<[unknown] | undefined>;

/**
 * Runs inputs one after another. They share the engine's realm, so their arrays, Maps and Dates are
 * the ordinary ones. Their variables are not globals: `const process = …` harms no other code.
 */
export class Evaluator {
  readonly variables: Record<string, unknown>;
  private readonly remembered = new Map<string, unknown>();
  private count = 0;

  constructor(initial: object) {
    this.variables = Object.assign(Object.create(null) as Record<string, unknown>, initial);
  }

  /** Gives the value of the last expression, in an array since it may be a promise that is kept. */
  async evaluate(source: string): Promise<[unknown]> {
    const { variables } = this;
    const { names, functions, body, assigns } = rewrite(source);
    const file = resolve(`input-${++this.count}`);
    const [hoist, run] = [functions, body].map((code) => compile(code, file));
    const fresh = names.filter((name) => !(name in variables));
    for (const name of fresh) variables[name] = undefined;
    try {
      void hoist(variables, this.bind);
      const [value] = (await run(variables, this.bind)) ?? [];
      return [assigns ? value : await value];
    } catch (error) {
      // After `const total = await failingJob`, using `total` should be an error too.
      for (const name of fresh) if (variables[name] === undefined) delete variables[name];
      throw error;
    }
  }

  /** Sets one of the shell's own variables, unless the user has taken its name, as for lodash. */
  remember(name: string, value: unknown): void {
    if (!Object.is(this.variables[name], this.remembered.get(name))) return;
    this.remembered.set(name, (this.variables[name] = value));
  }

  private readonly bind: BindImports = (module, specifier, names) => {
    for (const [local, name] of names) {
      if (name !== '*' && !(name in module)) {
        throw new SyntaxError(`The module '${specifier}' has no export named '${name}'.`);
      }
      this.variables[local] = name === '*' ? module : Reflect.get(module, name);
    }
  };
}

/** As a CommonJS module, which gives it `require`, and `import()` without the warning of `vm`. */
function compile(code: string, file: string): Compiled {
  const module = new Module(file) as NodeJS.Module & { _compile(text: string, file: string): void };
  module.filename = file;
  module.paths = createRequire(file).resolve.paths('any-package')!;
  // In an array, so that the function has no name in stack traces.
  module._compile(`module.exports=[async function(){with(arguments[0]){${code}\n}}]`, file);
  return (module.exports as Compiled[])[0];
}
