import { parse, type AnyNode, type ImportDeclaration, type Pattern, type Program } from 'acorn';

/** One input, rewritten to run inside `with (variables)` in an async function. */
export interface Input {
  /** The variables that it declares. They must exist before it runs. */
  readonly names: readonly string[];
  /** Assigns the functions that it declares, which are hoisted. */
  readonly functions: string;
  /** Returns `[value]` if it ends in an expression. `arguments[1]` is its `BindImports`. */
  readonly body: string;
  /** Whether a promise as its value is meant to be kept, as in `later = rdd.count()`. */
  readonly assigns: boolean;
}

/** Sets variables to a module's exports, or with `*` to the module. */
export type BindImports = (module: object, specifier: string, names: [string, string][]) => void;

function parseProgram(source: string): Program {
  return parse(source, {
    ecmaVersion: 'latest',
    allowAwaitOutsideFunction: true,
    allowImportExportEverywhere: true,
  });
}

function problemIn(source: string): (SyntaxError & { pos: number }) | undefined {
  try {
    return void parseProgram(source);
  } catch (error) {
    return error as SyntaxError & { pos: number };
  }
}

/** At a prompt `{ a: 1 }` is an object, not a block. */
const asObject = (source: string): string[] => (/^\s*\{/.test(source) ? [`(${source}\n`] : []);

/** Whether more lines could make the source valid. */
export function isIncomplete(source: string): boolean {
  if (!problemIn(source) || asObject(source).some((it) => !problemIn(`${it})`))) return false;
  return [source, ...asObject(source)].some((text) => {
    const { pos, message } = problemIn(text)!;
    // Acorn puts this one at the `try`, wherever the source ends.
    if (message.startsWith('Missing catch')) return problemIn(`${text}\nfinally {}`)?.pos !== pos;
    return pos >= text.trimEnd().length || /^Unterminated (?:template|comment)/.test(message);
  });
}

/** Top-level declarations become assignments, so they last and can be made again. Lines stay put. */
export function rewrite(typed: string): Input {
  const source =
    asObject(typed)
      .find((it) => !problemIn(`${it})`))
      ?.concat(')') ?? typed;
  const statements = parseProgram(source).body.filter(({ type }) => type !== 'EmptyStatement');
  if (usesImportMeta(statements)) {
    throw new SyntaxError('The shell has no import.meta. Paths start at the working directory.');
  }
  const last = statements.at(-1);
  const names: string[] = [];
  let [functions, body, position] = ['', '', 0];
  for (const statement of statements) {
    const node = withoutExport(statement);
    const gap =
      source.slice(position, statement.start) +
      lineBreaks(source.slice(statement.start, node.start));
    const text = source.slice(node.start, node.end);
    position = statement.end;
    names.push(...declaredBy(node));
    const hoisted = node.type === 'FunctionDeclaration';
    functions += lineBreaks(gap) + (hoisted ? `${node.id!.name} = ${text};` : lineBreaks(text));
    body +=
      gap + (hoisted ? `;${lineBreaks(text)}` : rewriteStatement(node, source, node === last));
  }
  const assigns =
    last?.type === 'ExpressionStatement' && last.expression.type === 'AssignmentExpression';
  return { names, functions, body, assigns };
}

/** Nothing can import an input, so an exported declaration is a plain one. */
function withoutExport(node: AnyNode): AnyNode {
  if (!node.type.startsWith('Export')) return node;
  if (node.type === 'ExportNamedDeclaration' && node.declaration) return node.declaration;
  throw new SyntaxError(
    'In the shell, export can only stand before a declaration. Leave it out, or import the file.',
  );
}

function usesImportMeta(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const node = value as AnyNode;
  if (node.type === 'MetaProperty') return node.meta.name === 'import';
  return Object.values(value).some(usesImportMeta);
}

const lineBreaks = (text: string): string => text.replace(/[^\n]/g, '');

function rewriteStatement(node: AnyNode, source: string, isLast: boolean): string {
  const textOf = ({ start, end }: AnyNode): string => source.slice(start, end);
  const text = textOf(node);
  switch (node.type) {
    case 'VariableDeclaration': {
      if (node.kind !== 'let' && node.kind !== 'const') return text;
      // Inside `with`, a `var` with a value assigns to the object's property.
      const unset = node.declarations.filter(({ init }) => !init).map(textOf);
      return `;${unset.map((name) => `${name} = void 0;`).join('')}var${text.slice(node.kind.length)};`;
    }
    case 'ClassDeclaration':
      return `;${node.id!.name} = ${text};`;
    case 'ImportDeclaration':
      return rewriteImport(node) + lineBreaks(text);
    case 'ExpressionStatement':
      return isLast ? `;return [(${textOf(node.expression)})];` : text;
    default:
      return text;
  }
}

function rewriteImport({ source, specifiers, attributes }: ImportDeclaration): string {
  const nameOf = (node: AnyNode): unknown =>
    'name' in node ? node.name : Reflect.get(node, 'value');
  const names = specifiers.map((specifier) => {
    if (specifier.type === 'ImportSpecifier')
      return [specifier.local.name, nameOf(specifier.imported)];
    return [specifier.local.name, specifier.type === 'ImportDefaultSpecifier' ? 'default' : '*'];
  });
  const given = Object.fromEntries(attributes.map(({ key, value }) => [nameOf(key), value.value]));
  const module = `await import(${source.raw}, { with: ${JSON.stringify(given)} })`;
  return `;arguments[1](${module}, ${source.raw}, ${JSON.stringify(names)});`;
}

function declaredBy(node: AnyNode): string[] {
  switch (node.type) {
    case 'VariableDeclaration':
      return /using/.test(node.kind) ? [] : node.declarations.flatMap(({ id }) => boundBy(id));
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return [node.id!.name];
    case 'ImportDeclaration':
      return node.specifiers.map(({ local }) => local.name);
    default:
      return hoistedFrom(node);
  }
}

/** A `var` in a block or loop belongs to the top level too. */
function hoistedFrom(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  const node = value as AnyNode;
  if (/Function|Class/.test(node.type ?? '')) return [];
  if (node.type === 'VariableDeclaration') return node.kind === 'var' ? declaredBy(node) : [];
  return Object.values(value).flatMap(hoistedFrom);
}

function boundBy(pattern: Pattern | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((it) => boundBy(it.type === 'Property' ? it.value : it));
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundBy);
    case 'RestElement':
      return boundBy(pattern.argument);
    case 'AssignmentPattern':
      return boundBy(pattern.left);
    default:
      return [];
  }
}
