/** Names classes alike on the driver and on every executor, so that instances keep their methods. */
export interface ClassTable {
  /** The name of the class with this prototype, or `undefined` if the other side cannot have it. */
  idOf(prototype: object): string | undefined;
  /** The prototype that `idOf` named, or `undefined` if this side does not have the class. */
  prototypeOf(id: string): object | undefined;
  /** On an executor: the prototype of the program's class of this name, if it shipped just one. */
  prototypeNamed?(name: string): object | undefined;
}

/** For data that must stand alone: every instance of a user's class is refused. */
export const NO_CLASSES: ClassTable = { idOf: () => undefined, prototypeOf: () => undefined };
