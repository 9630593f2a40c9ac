// Makes core's dist from what tsc has compiled. Node takes about half a millisecond to load a module,
// in every thread, so the modules that each program needs are joined into three chunks. Every module
// still has its own file, with the same exports, which leads to the one copy in its chunk.
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const core = fileURLToPath(new URL('../packages/core', import.meta.url));
const [compiled, dist] = [join(core, 'compiled'), join(core, 'dist')];

/** What each side loads at its start. Jobs also name factories, which executors then import. */
const DRIVER_ROOT = /^(index|internal)\.js$/;
const EXECUTOR_ROOT = /^(executor|plugin|internal|io\/registry)\.js$/;
const HAS_FACTORY = /= portable\(/;

/** tsc's record of its last build, and a copy of it from the last time that this script ran. */
const [BUILT, LINKED] = ['.tsbuildinfo', '../compiled/.linked'];

/** Both records exist only in a checkout. */
const STALENESS_CHECK = `{
  const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
  const [built, linked] = ['${BUILT}', '${LINKED}'].map((name) => new URL(name, import.meta.url));
  if (existsSync(linked) && !readFileSync(linked).equals(readFileSync(built))) {
    throw new Error('@firesteel/core was compiled, but not linked. Run: node tools/setup.js packages/core');
  }
}`;

const urlPath = (from, to) => relative(from, to).replaceAll(sep, '/');

/** The chunk of each module that has one. The rest are loaded on first use. */
function chunksOfModules({ getModuleIds, getModuleInfo }) {
  const modules = [...getModuleIds()].map(getModuleInfo).filter(({ isExternal }) => !isExternal);
  const reachedFrom = (isRoot) => {
    const reached = new Set(modules.filter((it) => isRoot(urlPath(compiled, it.id), it.code)));
    for (const { importedIds } of reached)
      for (const id of importedIds) reached.add(getModuleInfo(id));
    return reached;
  };
  const driver = reachedFrom((path) => DRIVER_ROOT.test(path));
  const executor = reachedFrom((path, code) => EXECUTOR_ROOT.test(path) || HAS_FACTORY.test(code));
  const chunkOf = (module) => {
    if (driver.has(module)) return executor.has(module) ? 'shared' : 'driver';
    return executor.has(module) ? 'executor' : undefined;
  };
  return new Map(modules.map((module) => [module.id, chunkOf(module)]));
}

/** `import.meta.url` stays the URL of the module's own file, where `portable` finds its exports. */
const ownUrls = {
  name: 'own-urls',
  resolveImportMeta(property, { chunkId, moduleId }) {
    if (property !== 'url') return null;
    const path = urlPath(dirname(join(compiled, chunkId)), moduleId);
    return `new URL('./${path}', import.meta.url).href`;
  },
};

/** To import a built-in is to read all its lazy members, which loads much that core never uses. */
const lazyBuiltins = {
  name: 'lazy-builtins',
  renderChunk: (code) =>
    code
      .replaceAll(/^import 'node:.*';\n/gm, '')
      .replaceAll(
        /^import (\{.*\}) from ('node:.*');$/gm,
        (_, names, id) =>
          `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${id});`,
      ),
};

async function link() {
  const { rollup } = await import('rollup');
  const modules = readdirSync(join(core, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => file.slice(0, -'.ts'.length).replaceAll(sep, '/'));
  const bundle = await rollup({
    input: Object.fromEntries(modules.map((name) => [name, join(compiled, `${name}.js`)])),
    external: (id) => !id.startsWith('.') && !id.startsWith(compiled),
    treeshake: false,
    preserveEntrySignatures: 'strict',
    plugins: [ownUrls, lazyBuiltins],
    onwarn(warning) {
      // A module of types alone is empty.
      if (warning.code !== 'EMPTY_BUNDLE') throw new Error(warning.message);
    },
  });
  let chunks;
  const { output } = await bundle.write({
    dir: dist,
    chunkFileNames: '[name]-chunk.js',
    manualChunks: (id, graph) => (chunks ??= chunksOfModules(graph)).get(id),
    hoistTransitiveImports: false,
    minifyInternalExports: false,
    intro: ({ fileName }) => (fileName === 'shared-chunk.js' ? STALENESS_CHECK : ''),
  });
  const written = new Set(output.map(({ fileName }) => join(dist, fileName)));
  for (const file of readdirSync(dist, { recursive: true }).map((name) => join(dist, name))) {
    if (file.endsWith('.js') && !written.has(file)) rmSync(file);
  }
}

const [built, linked] = [join(dist, BUILT), join(dist, LINKED)];
const isCurrent =
  [linked, join(dist, 'index.js')].every(existsSync) &&
  readFileSync(linked).equals(readFileSync(built)) &&
  statSync(linked).mtimeMs > statSync(fileURLToPath(import.meta.url)).mtimeMs;
if (!isCurrent) {
  await link();
  copyFileSync(built, linked);
}
