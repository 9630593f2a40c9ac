import { fileURLToPath } from 'node:url';
import type { CapturedVariable } from './captured-variables.js';
import { Refusal } from './graph.js';
import { classNameOf } from './hidden-state.js';
import type { Location } from './inspector.js';
import { isFiresteel, packageOfUrl, type Package } from './packages.js';
import type { Pass } from './pass.js';

// What a package made but does not export, such as `_.partial(f, 1)`, has no name to go by. It is
// copied, unless the copy would be at odds with the package as the executor loads it.

export function checkPackageClosure(
  pass: Pass,
  owner: Package,
  variables: readonly CapturedVariable[],
  location: Location,
): void {
  if (isFiresteel(owner)) return;
  pass.madeByPackage.set(pass.graph.current, owner.name);
  for (const { name, value, assigned } of variables) {
    const isPrivateSymbol =
      typeof value === 'symbol' &&
      Symbol.keyFor(value) === undefined &&
      !pass.loaded.referenceTo(value);
    if (!assigned && !isPrivateSymbol) continue;
    if (!pass.scripts.syntaxAround(location).declarationOf(name, location)?.topLevel) continue;
    const reason = assigned
      ? 'is state of the whole package, which a copy would split in two.'
      : 'is a symbol that the package keeps to itself.';
    throw new Refusal(reason, { variable: name });
  }
}

/** Only its own file can name a class that is not exported, so only there can a copy be noticed. */
export function checkPackageClass({ scripts, inspector }: Pass, prototype: object): void {
  const { location } = inspector.internalsOf(prototype.constructor);
  const url = location ? scripts.urlOf(location) : '';
  const owner = packageOfUrl(url);
  if (!owner) return;
  const name = classNameOf(prototype);
  const tested = scripts.textOf(fileURLToPath(url)).matchAll(/instanceof\s+([\w$]+)/g);
  if ([...tested].some(([, other]) => other === name)) {
    throw new Refusal(
      `belongs to the class ${name}, which ${owner.name} does not export and would not recognise ` +
        'a copy of. Create it inside the function, or once for each partition in mapPartitions.',
    );
  }
}
