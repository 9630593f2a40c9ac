import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as firesteel from 'firesteel';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';
import { root } from './support/programs.js';

const folders = ['.', ...readdirSync(join(root, 'packages')).map((name) => `packages/${name}`)];

/** The entries that are promised for good. */
const entries = folders.sort().flatMap((folder) => {
  const { name, exports } = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
  return Object.entries(exports)
    .filter(([path, { types }]) => types && !path.includes('internal'))
    .map(([path, files]) => ({
      name: name + path.slice(1),
      types: join(root, folder, files.types),
      code: pathToFileURL(join(root, folder, files.default)).href,
    }));
});

const program = ts.createProgram(
  entries.map(({ types }) => types),
  { module: ts.ModuleKind.NodeNext, types: [] },
);
const checker = program.getTypeChecker();

const isValue = (symbol) => (symbol.flags & ts.SymbolFlags.Value) !== 0;

/** As `[name, symbol]`, in order. */
function exportsOf({ types }) {
  return checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)))
    .map((it) => [it.name, it.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(it) : it])
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

/** The public members that we declare for a class, an interface or a constant. */
function membersOf(symbol) {
  const isPublic = (node) =>
    !node.getSourceFile().fileName.includes('/node_modules/') &&
    !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private);
  return [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)]
    .flatMap((type) => checker.getPropertiesOfType(type))
    .filter(({ name, declarations = [] }) => !/^(#|__@)/.test(name) && declarations.every(isPublic))
    .map(({ name }) => name)
    .filter((name) => name !== 'prototype')
    .sort();
}

test('the packages export what public-api.txt promises, and no more', async () => {
  const described = new Set();
  const lines = entries.flatMap((entry) => [
    entry.name,
    ...exportsOf(entry).flatMap(([name, symbol]) => {
      const isNew = described.size < described.add(symbol).size;
      const members = isNew ? membersOf(symbol).map((member) => `    ${member}`) : [];
      return [`  ${isValue(symbol) ? '' : 'type '}${name}`, ...members];
    }),
  ]);
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('public-api.txt');
});

test.each(entries)('$name gives at run time what it declares', async (entry) => {
  const declared = exportsOf(entry).flatMap(([name, symbol]) => (isValue(symbol) ? name : []));
  expect(Object.keys(await import(entry.code)).sort()).toEqual(declared);
});

test('a context and an RDD have no members but the declared ones', () => {
  const sc = new firesteel.SparkContext();
  onTestFinished(() => sc.stop());
  const symbols = new Map(exportsOf(entries[0]));
  for (const object of [sc, sc.range(1)]) {
    const names = [object, Object.getPrototypeOf(object)].flatMap(Object.getOwnPropertyNames);
    expect(names.filter((name) => name !== 'constructor').sort()).toEqual(
      membersOf(symbols.get(object.constructor.name)),
    );
  }
});
