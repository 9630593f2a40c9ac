import type * as Acorn from 'acorn';
import { childrenOf, memberName, parse, scopesOf, type Node } from './syntax-tree.js';

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** One mention of a variable that the function does not declare. */
export interface Use extends Span {
  readonly name: string;
  /** The members that follow by name: `['b', 'c']` in `a.b.c[i]`. */
  readonly path: readonly string[];
  /** What happens to the end of the path. `index` reads a computed member, and `change` writes one. */
  readonly action: 'read' | 'index' | 'iterate' | 'call' | 'write' | 'change';
  /** Written as `{ a }`. */
  readonly shorthand: boolean;
  /** A string given as the first argument, if it is called. */
  readonly argument?: string;
}

/** Syntax whose meaning comes from around the function. */
export interface Feature extends Span {
  readonly name: 'this' | 'super' | 'new.target' | 'import' | 'import.meta' | '#private';
  readonly argument?: string;
}

/** What a function's text says. Spans count from `offset` characters before that text. */
export interface FunctionSyntax {
  readonly source: string;
  readonly offset: number;
  readonly form: 'arrow' | 'function' | 'method' | 'class';
  readonly node: Acorn.Function | Acorn.Class;
  readonly uses: readonly Use[];
  readonly features: readonly Feature[];
  /** Not valid in strict mode. */
  readonly sloppy: boolean;
  /** Whether strict mode could change a result, or only turn an ignored write into an error. */
  readonly modeChanges: 'results' | 'errors' | 'nothing';
}

/** Programs that generate functions must not fill the heap with syntax trees. */
const CACHED_SOURCES = 4096;
const cache = new Map<string, FunctionSyntax | undefined>();

export const sourceOf = (fn: object): string => Function.prototype.toString.call(fn);

export const isNative = (source: string): boolean =>
  source.length < 200 && /^function [^{]*\{ \[native code\] \}$/.test(source);

/** Undefined if the parser does not know the syntax. */
export function syntaxOf(source: string): FunctionSyntax | undefined {
  if (cache.has(source)) return cache.get(source);
  if (cache.size === CACHED_SOURCES) cache.delete(cache.keys().next().value!);
  const syntax = analyse(source);
  cache.set(source, syntax);
  return syntax;
}

/** Text in which an expression, a method and a private method are valid. */
const SURROUNDINGS = [
  ['(function(){(', '\n)})'],
  ['({', '\n})'],
  ['(class{', '\n})'],
] as const;

function analyse(source: string): FunctionSyntax | undefined {
  for (const mode of ['module', 'script'] as const) {
    for (const [before, after] of SURROUNDINGS) {
      const program = parse(before + source + after, mode);
      if (!program) continue;
      let node: Node = program;
      while (node.start < before.length || node.type === 'ExpressionStatement') {
        node = childrenOf(node)[0];
      }
      const method = node.type === 'Property' || node.type === 'MethodDefinition';
      const root = (method ? (node as Acorn.Property).value : node) as Acorn.FunctionExpression;
      const { parents, features, modeChanges } = survey(root);
      return {
        source,
        offset: before.length,
        form: method ? 'method' : formOf(root),
        node: root,
        uses: freeIdentifiers(program, root).map((identifier) => useOf(identifier, parents)),
        features,
        sloppy: mode === 'script',
        modeChanges,
      };
    }
  }
  return undefined;
}

function formOf({ type }: Node): FunctionSyntax['form'] {
  if (type === 'ArrowFunctionExpression') return 'arrow';
  return type === 'ClassExpression' ? 'class' : 'function';
}

function freeIdentifiers(program: Node, root: Node): Acorn.Identifier[] {
  const scopes = scopesOf(program, 'script');
  // The inner scope leaves a function's own name free: a declaration's can be bound anew.
  const { through } = scopes.acquire(root as never, true)!;
  const identifiers = new Set(through.map(({ identifier }) => identifier as Acorn.Identifier));
  return [...identifiers].filter(({ name }) => name !== 'undefined');
}

const literalText = (node?: Node): string | undefined =>
  node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;

function survey(root: Node) {
  const parents = new Map<Node, Node>();
  const features: Feature[] = [];
  let changesResults = false;
  let changesErrors = false;

  function visit(node: Node, nested: boolean, privateNames: readonly string[]): void {
    const note = (name: Feature['name'], end = node.end, argument?: string) =>
      features.push({ name, start: node.start, end, argument });
    switch (node.type) {
      case 'ThisExpression':
        changesResults = true;
        if (!nested && !isIdleThis(node, parents.get(node))) note('this');
        break;
      case 'Super':
        if (!nested) note('super');
        break;
      case 'MetaProperty':
        if (node.meta.name === 'import') note('import.meta');
        else if (!nested) note('new.target');
        break;
      case 'ImportExpression':
        note('import', node.start + 'import'.length, literalText(node.source));
        break;
      case 'PrivateIdentifier':
        if (!privateNames.includes(node.name)) note('#private');
        break;
      case 'Identifier':
        changesResults ||= node.name === 'arguments';
        break;
      case 'FunctionDeclaration':
        changesResults ||= !parents.get(parents.get(node)!)?.type.includes('Function');
        break;
      case 'MemberExpression':
        changesErrors ||= isWritten(node, parents);
        break;
      case 'ClassBody':
        privateNames = privateNames.concat(
          node.body.flatMap((member) =>
            'key' in member && member.key.type === 'PrivateIdentifier' ? member.key.name : [],
          ),
        );
    }
    const bindsThis = node !== root && /^(Function|StaticBlock)/.test(node.type);
    for (const child of childrenOf(node)) {
      parents.set(child, node);
      const field = node.type === 'PropertyDefinition' && child === node.value;
      visit(child, nested || bindsThis || field, privateNames);
    }
  }

  visit(root, false, []);
  const modeChanges = changesResults ? 'results' : changesErrors ? 'errors' : 'nothing';
  return { parents, features, modeChanges } as const;
}

/** For old targets, compilers pass `this` to each async function's body, whether it is used or not. */
function isIdleThis(node: Node, call?: Node): boolean {
  if (call?.type !== 'CallExpression' || call.arguments[0] !== node) return false;
  if (call.callee.type !== 'Identifier' || !/^__(awaiter|async)$/.test(call.callee.name))
    return false;
  return !survey(call.arguments.at(-1)!).features.some(({ name }) => name === 'this');
}

function isWritten(node: Node, parents: Map<Node, Node>): boolean {
  const parent = parents.get(node);
  switch (parent?.type) {
    case 'AssignmentExpression':
    case 'AssignmentPattern':
    case 'ForInStatement':
    case 'ForOfStatement':
      return parent.left === node;
    case 'UpdateExpression':
    case 'ArrayPattern':
    case 'RestElement':
      return true;
    case 'UnaryExpression':
      return parent.operator === 'delete';
    case 'ChainExpression':
      return isWritten(parent, parents);
    case 'Property':
      return parent.value === node && parents.get(parent)?.type === 'ObjectPattern';
    default:
      return false;
  }
}

function useOf(identifier: Acorn.Identifier, parents: Map<Node, Node>): Use {
  const { name, start, end } = identifier;
  let holder = parents.get(identifier);
  if (holder?.type === 'AssignmentPattern') holder = parents.get(holder);
  const shorthand = holder?.type === 'Property' && holder.shorthand && holder.start === start;

  const path: string[] = [];
  let node: Node = identifier;
  let parent = parents.get(node);
  while (parent?.type === 'MemberExpression' && parent.object === node) {
    const member = memberName(parent);
    if (member === undefined) break;
    path.push(member);
    node = parent;
    parent = parents.get(node);
  }

  const isCalled = (callee: Node, call = parents.get(callee)) =>
    (call?.type === 'CallExpression' && call.callee === callee) ||
    (call?.type === 'TaggedTemplateExpression' && call.tag === callee);
  let action: Use['action'] = 'read';
  if (isWritten(node, parents)) action = 'write';
  else if (isCalled(node)) action = 'call';
  else if (parent?.type === 'ForOfStatement' && parent.right === node) action = 'iterate';
  else if (parent?.type === 'BinaryExpression' && parent.operator === 'in') action = 'index';
  else if (parent?.type === 'MemberExpression' && parent.object === node) {
    if (isWritten(parent, parents)) action = 'change';
    else if (!isCalled(parent)) action = 'index';
  }
  const argument = parent?.type === 'CallExpression' ? literalText(parent.arguments[0]) : undefined;
  return { name, start, end, path, action, shorthand, argument };
}
