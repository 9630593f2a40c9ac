import type { ScopeManager } from 'eslint-scope';
import type { Location } from './inspector.js';
import { childrenOf, parse, scopesOf, type Node } from './syntax-tree.js';

/** Where a variable is declared. */
export interface Declaration {
  /** Tells it from others of its name in the script. */
  readonly position: number;
  /** At the top of a file, and so there is only one of it. */
  readonly topLevel: boolean;
  readonly imported: boolean;
}

/** Answers what only the text around a function can tell. */
export class ScriptSyntax {
  readonly #program?: Node;
  readonly #lineStarts: number[];
  #scopes?: ScopeManager;

  constructor(text: string) {
    this.#program = parse(text, 'script') ?? parse(text, 'module');
    const breaks = [...text.matchAll(/\r\n?|[\n\u2028\u2029]/g)];
    this.#lineStarts = [0, ...breaks.map((found) => found.index + found[0].length)];
  }

  isStrictAt(location: Location): boolean {
    const saysSo = (node: Node) =>
      node.type === 'ClassBody' ||
      childrenOf(node).some((child) => 'directive' in child && child.directive === 'use strict');
    return !this.#program || this.#around(location).some(saysSo);
  }

  /** Whether the function there is a declaration rather than an expression. */
  isDeclarationAt(location: Location): boolean {
    const innermost = this.#around(location).findLast(({ type }) => type.includes('Function'));
    return innermost?.type === 'FunctionDeclaration';
  }

  /** The declaration that a name free in the function at this location refers to. */
  declarationOf(name: string, location: Location): Declaration | undefined {
    if (!this.#program) return undefined;
    this.#scopes ??= scopesOf(this.#program, 'module');
    const around = this.#around(location);
    // The location lies in the function itself, or in a class's constructor, which may use the name.
    const own = around.findLastIndex(({ type }) => /Function|^Class(Decl|Expr)/.test(type));
    for (const node of around.slice(0, own).reverse()) {
      const variable = this.#scopes.acquire(node as never, true)?.set.get(name);
      if (!variable) continue;
      const imported = variable.defs[0]?.type === 'ImportBinding';
      const topLevel = around.slice(0, around.indexOf(node) + 1).every(runsOnce);
      return { position: node.start, topLevel, imported };
    }
    return undefined;
  }

  /** The nodes that contain a location, outermost first. */
  #around({ lineNumber, columnNumber }: Location): Node[] {
    const at = this.#lineStarts[lineNumber] + columnNumber;
    const nodes: Node[] = [];
    for (let node = this.#program; node;) {
      nodes.push(node);
      node = childrenOf(node).find(({ start, end }) => start <= at && at < end);
    }
    return nodes;
  }
}

/** Whether what a node holds runs once each time that the code around the node does. */
function runsOnce(node: Node, index: number, around: Node[]): boolean {
  if (/^(For|While|DoWhile|Class)/.test(node.type)) return false;
  if (!('params' in node)) return true;
  // Loaders wrap a module in a function: tsx calls it on the spot, and Vite passes it an importer.
  const parent = around[index - 1];
  return (
    (parent.type === 'CallExpression' && parent.callee === node) ||
    node.params.some((param) => param.type === 'Identifier' && param.name === '__vite_ssr_import__')
  );
}
