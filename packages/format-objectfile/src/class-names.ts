import { badArgument, prototypesByName } from '@firesteel/core/internal/formats';
import { type ClassTable, FiresteelError, type StoredClasses } from '@firesteel/core/plugin';

/** The `classes` option, as prototypes by the names that a file can hold. */
export function givenClasses(classes?: StoredClasses): Map<string, object> {
  const prototypes = prototypesByName(classes);
  for (const name of prototypes.keys()) {
    if (!isStorable(name))
      throw badArgument('Each name in classes', 'not empty, and without a colon', name);
  }
  return prototypes;
}

/** Colons mark the names of Firesteel's own classes. */
function isStorable(name: unknown): name is string {
  return typeof name === 'string' && name !== '' && !name.includes(':');
}

/** Names each class that one part meets, and sees that no two get the same name. */
export function tableForWriting(given: ReadonlyMap<string, object>): ClassTable {
  const prototypes = new Map(given);
  const names = new Map([...given].map(([name, prototype]) => [prototype, name]));
  return {
    idOf(prototype) {
      if (names.has(prototype)) return names.get(prototype);
      // An executor holds a class more than once if what the class captured changed between jobs.
      const source = sourceOf(prototype);
      const twin = source && [...names].find(([other]) => sourceOf(other) === source);
      const name = twin ? twin[1] : source && prototype.constructor.name;
      if (!isStorable(name) || (!twin && prototypes.has(name))) {
        throw new FiresteelError(
          'ERR_CANNOT_SERIALIZE',
          'saveAsObjectFile stores instances under the name of their class, but ' +
            (isStorable(name) ? `two classes are named ${name}.` : 'one class has no name.') +
            ' Give names with { classes: { AnyName: TheClass } }.',
        );
      }
      prototypes.set(name, prototype);
      names.set(prototype, name);
      return name;
    },
    prototypeOf: (name) => prototypes.get(name),
  };
}

function sourceOf(prototype: object): string | undefined {
  const type: unknown = Object.hasOwn(prototype, 'constructor') && prototype.constructor;
  if (typeof type !== 'function') return undefined;
  return `${type.name} ${Function.prototype.toString.call(type)}`;
}

/** A name that is not given means the class of that name that the program has `shipped`. */
export function tableForReading(
  given: ReadonlyMap<string, object>,
  shipped: ClassTable,
): ClassTable {
  return {
    idOf: () => undefined,
    prototypeOf(name) {
      if (given.has(name) || !isStorable(name)) return given.get(name);
      const prototype = shipped.prototypeNamed?.(name);
      if (prototype) return prototype;
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        `it holds instances of the class ${name}. So that they get their methods back, pass the ` +
          `class: objectFile(path, { classes: [${name}] })`,
      );
    },
  };
}
