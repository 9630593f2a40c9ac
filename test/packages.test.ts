import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from './support/programs.js';

const manifestIn = (folder) => JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
const folders = readdirSync(join(root, 'packages')).map((name) => `packages/${name}`);
const starter = manifestIn('.');

/** Core loads these. A package that needs one lists it, so that it is installed. */
const codecs = Object.keys(manifestIn('packages/core').peerDependencies);

const SPECIFIER =
  /(?:\bfrom |\bimport[ (]|\brequire\(|\bimport\.meta\.url\)\()\s*'([@\w][^'\s]*)'/g;

function importedBy(folder) {
  const sources = readdirSync(join(root, folder, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readFileSync(join(root, folder, 'src', file), 'utf8'))
    .map((source) => source.replace(/^\s*(?:\/\/|\/?\*).*/gm, ''));
  const names = sources
    .flatMap((source) => [...source.matchAll(SPECIFIER)].map(([, specifier]) => specifier))
    .filter((specifier) => !isBuiltin(specifier))
    .map((specifier) => /^(?:@[^/]+\/)?[^/]+/.exec(specifier)[0]);
  return [...new Set(names)].sort();
}

describe.each(folders)('%s', (folder) => {
  const manifest = manifestIn(folder);

  test('is described, and its entries are built with types', () => {
    const { version, license, engines, type } = starter;
    const name = folder.replace('packages', '@firesteel');
    const description = expect.any(String);
    expect(manifest).toMatchObject({ name, description, version, license, engines, type });
    expect(readFileSync(join(root, folder, 'README.md'), 'utf8')).toContain(`# ${name}`);
    expect(manifest.files).toEqual(expect.arrayContaining(['dist', '!dist/.tsbuildinfo']));
    expect(manifest.nx.tags).toEqual([expect.stringMatching(/^layer:/)]);
    const { './package.json': own, ...entries } = manifest.exports;
    expect([own, Object.keys(entries)[0]]).toEqual(['./package.json', '.']);
    for (const entry of Object.values(entries)) {
      expect(Object.keys(entry)).toEqual(['types', 'default']);
      for (const file of Object.values(entry)) {
        expect(existsSync(join(root, folder, file)), file).toBe(true);
      }
    }
  });

  test('lists the dependencies that it uses, and no others', () => {
    const listed = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }).sort();
    // A package of types alone is imported under the name of what it describes.
    const checked = (name) => !codecs.includes(name) && name !== 'estree';
    expect(listed.filter(checked)).toEqual(importedBy(folder).filter(checked));
    expect(manifest.dependencies ?? {}).not.toHaveProperty(['@firesteel/core']);
  });
});

test('the starter holds its packages, and lists all that they need', () => {
  const needed = {};
  const held = Object.values(starter.dependencies).flatMap(
    (it) => /^file:(.*)/.exec(it)?.[1] ?? [],
  );
  for (const folder of held) {
    const { name, files, dependencies = {}, devDependencies } = manifestIn(folder);
    for (const entry of ['package.json', ...files.filter((it) => !it.startsWith('!'))]) {
      expect(starter.files).toContain(`${folder}/${entry}`);
    }
    // npm would install these for users, as it does for any linked folder.
    expect(devDependencies).toBeUndefined();
    for (const [other, range] of Object.entries({ [name]: '', ...dependencies })) {
      needed[other] = other.startsWith('@firesteel/')
        ? other.replace('@firesteel', 'file:packages')
        : range;
    }
  }
  const listed = Object.entries(starter.dependencies).filter(([name]) => !codecs.includes(name));
  expect(Object.fromEntries(listed)).toEqual(needed);
});
