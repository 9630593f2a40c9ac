import type * as Acorn from 'acorn';
import { ambientVariables, noteLoads, VITE_NAMES } from './ambient.js';
import { capturedVariables, scopeOf, type CapturedVariable } from './captured-variables.js';
import { addedProperties, classBodyOf, prototypeOf, type ClassBody } from './class-body.js';
import { slotAt, type Variable } from './code.js';
import { isObject } from './export-index.js';
import { isNative, sourceOf, type FunctionSyntax, type Span } from './function-syntax.js';
import { Refusal } from './graph.js';
import { chainOf, constructorOf } from './hidden-state.js';
import type { Internals, Location, Scope } from './inspector.js';
import type { FunctionForm } from './manifest.js';
import { checkPackageClosure } from './package-closures.js';
import { packageOfUrl } from './packages.js';
import type { Pass } from './pass.js';
import { placeOf } from './places.js';
import { propertiesOf, pushSurface, type Property } from './properties.js';
import { memberName } from './syntax-tree.js';

/** Helpers that tsc writes, which keep a cache in a captured variable. */
const COMPILER_VARIABLES = new Set(['ownKeys', 'extendStatics', '__assign']);

const uses = ({ features }: FunctionSyntax, name: string) =>
  features.some((it) => it.name === name);

/** Whether the text alone says all that there is to know. */
export const standsAlone = (syntax: FunctionSyntax): boolean =>
  syntax.uses.length === 0 &&
  syntax.form !== 'class' &&
  syntax.modeChanges !== 'results' &&
  syntax.features.length === 0;

/** Describes a function or class that goes by value: its text, and the variables that it uses. */
export function captureFunction(
  pass: Pass,
  fn: object,
  syntax: FunctionSyntax,
  internals: Internals | undefined,
): void {
  const { graph, scripts } = pass;
  const { scopes = [], location } = internals ?? {};
  const body = syntax.form === 'class' ? classBodyOf(fn, syntax) : undefined;
  const edits = [...(body?.edits ?? [])];

  const early: unknown[] = [undefined]; // The scope, if it turns out to share one.
  const handOver = ({ start, end }: Span, value: unknown) =>
    edits.push({ start, end, text: slotAt(early.push(value) - 1) });
  if (body) {
    const { superClass } = syntax.node as Acorn.Class;
    const extendsNull = Object.getPrototypeOf(prototypeOf(fn)) === null;
    if (superClass) handOver(superClass, extendsNull ? null : Object.getPrototypeOf(fn));
    for (const it of body.keys)
      handOver(it.span, 'key' in it ? it.key : fieldKey(it.field, scopes));
  }
  const hasHome = syntax.form === 'method' && uses(syntax, 'super');
  if (hasHome) early.push(Object.getPrototypeOf(homeOf(fn, graph.holder)));

  const remains = (span: Span) => !edits.some((it) => it.start <= span.start && span.end <= it.end);
  const free = syntax.uses.filter(remains);
  if (free.some(({ name, path }) => name === 'eval' && path.length === 0)) {
    throw new Refusal(
      'calls `eval`, so the variables that it needs cannot be known. Use JSON.parse for data, or ' +
        '`new Function` and pass the variables as arguments.',
    );
  }
  const captured = capturedVariables(fn, free, scopes, pass.inspector).filter(
    ({ name }) => !VITE_NAMES.has(name),
  );
  const late = ownNameBound(pass, fn, syntax, captured, location);
  const variables = captured.filter((variable) => late.includes(variable));
  if (location) {
    for (const { spans, ...variable } of ambientVariables(pass, syntax, scopes, location)) {
      const found = spans.filter(remains);
      if (found.length > 0) late.push({ ...variable, uses: [], assigned: false });
      edits.push(...found.map(({ start, end }) => ({ start, end, text: variable.name })));
    }
    noteLoads(pass, syntax, location);
    const owner = packageOfUrl(scripts.urlOf(location));
    if (owner) checkPackageClosure(pass, owner, variables, location);
    else warnOfAssignments(pass, syntax, variables);
  }

  for (const value of early) graph.push(value, { text: '.__proto__' });
  for (const { name, uses, value } of late) {
    graph.push(pass.narrow(value, uses), { variable: name });
  }
  for (const name of body?.privateStatics ?? []) graph.push(internals!.hidden.get(name), name);
  if (body) graph.push(prototypeOf(fn), 'prototype');

  const own = Object.getOwnPropertyDescriptor(fn, 'name')?.value;
  const written = body ? syntax.node.id?.name : undefined;
  const name = written ?? (typeof own === 'string' ? own : '');
  const properties = addedTo(pass, fn, syntax, name, body);
  const form: FunctionForm = {
    kind: 'function',
    early: early.length,
    code: 0,
    ...pushSurface(graph, fn, properties, body ? undefined : customPrototypeOf(fn)),
  };
  const draft = {
    syntax,
    name,
    edits,
    hasHome,
    early: early.length,
    strict: isStrict(pass, syntax, scopes, location),
    place: placeOf(pass, syntax, location),
    variables: late,
    privateStatics: body?.privateStatics ?? [],
  };
  const { current: node, holder } = graph;
  pass.functions.push({ node, form, draft, captured: variables, location, value: fn, holder });
  graph.close(form);
}

/** Refuses syntax whose meaning V8 does not reveal. */
export function checkSyntax(syntax: FunctionSyntax): void {
  const feature = syntax.features.find(({ name }) => /^(this|super|new\.target)$/.test(name));
  if (syntax.form === 'arrow' && feature) {
    const rest = syntax.source.slice(feature.end - syntax.offset);
    const member = feature.name === 'new.target' ? undefined : /^\.(#?[\w$]+)/.exec(rest)?.[1];
    const fix = member
      ? `const ${member.replace('#', '')} = ${feature.name}.${member}`
      : `const self = ${feature.name}`;
    throw new Refusal(
      `is an arrow function that uses \`${feature.name}\`, which cannot be read from outside. ` +
        `Copy what it needs to a variable first, and use that: \`${fix}\`.`,
    );
  }
  if (uses(syntax, '#private')) {
    throw new Refusal(
      'uses a #private member of the class around it. Copy the value to a variable first, and use that.',
    );
  }
}

function homeOf(method: object, holder: unknown): object {
  const holds = ([, { value, get, set }]: Property) => [value, get, set].includes(method);
  const home = isObject(holder) && [...chainOf(holder)].find((it) => propertiesOf(it).some(holds));
  if (home) return home;
  throw new Refusal(
    'is a method that uses `super`, taken from its object. Call it on the object: `(x) => object.method(x)`.',
  );
}

/** A computed field's key was worked out when the class was made. A plain name can be read again. */
function fieldKey(key: Acorn.Expression | Acorn.Super, scopes: Scope[]): unknown {
  if (key.type === 'Literal') return key.value;
  const scope = key.type === 'Identifier' && scopeOf(key.name, scopes);
  if (scope) return scope.object[key.name];
  const member = key.type === 'MemberExpression' && memberName(key);
  if (member) return Reflect.get(Object(fieldKey(key.object, scopes)), member);
  throw new Refusal(
    'is a class with a computed field name that cannot be read back. Set that field in the constructor.',
  );
}

/** In a function expression its own name is itself. In a declaration it may have been bound anew. */
function ownNameBound(
  { scripts }: Pass,
  fn: object,
  syntax: FunctionSyntax,
  captured: CapturedVariable[],
  location?: Location,
): (Variable & { value: unknown })[] {
  const name = syntax.form === 'function' ? syntax.node.id?.name : undefined;
  const own = syntax.uses.filter((use) => use.name === name);
  if (own.length === 0) return [...captured];
  const outer = captured.find((variable) => variable.name === name);
  if (outer && (outer.value === fn || scripts.syntaxAround(location!).isDeclarationAt(location!))) {
    return [...captured];
  }
  const others = captured.filter((variable) => variable !== outer);
  return [...others, { name: name!, uses: own, assigned: false, value: fn }];
}

function warnOfAssignments(pass: Pass, syntax: FunctionSyntax, captured: CapturedVariable[]): void {
  for (const { name, assigned } of captured) {
    if (assigned && !COMPILER_VARIABLES.has(name)) {
      pass.assignments.push({ name, source: syntax.source });
    }
  }
}

function isStrict(pass: Pass, syntax: FunctionSyntax, scopes: Scope[], at?: Location): boolean {
  if (syntax.sloppy) return false;
  if (!at || syntax.form === 'class') return true;
  if (scopes.some(({ description }) => description === 'Module')) return true;
  const makesGlobal = syntax.uses.some(
    ({ name, action, path }) => action === 'write' && path.length === 0 && !scopeOf(name, scopes),
  );
  if (syntax.modeChanges === 'nothing' && !makesGlobal) return true;
  return pass.scripts.syntaxAround(at).isStrictAt(at);
}

/** Undefined for the prototype that every function of its kind has. */
function customPrototypeOf(fn: object): object | null | undefined {
  const prototype = Object.getPrototypeOf(fn) as object | null;
  const kind = prototype && constructorOf(prototype);
  return kind && kind.name.endsWith('Function') && isNative(sourceOf(kind)) ? undefined : prototype;
}

/** The own properties that evaluating the function's text does not give it. */
function addedTo(
  pass: Pass,
  fn: object,
  syntax: FunctionSyntax,
  name: string,
  body?: ClassBody,
): Property[] {
  const { params = [] } = syntax.node as Acorn.Function;
  const optional = params.findIndex(({ type }) => /AssignmentPattern|RestElement/.test(type));
  const length = optional < 0 ? params.length : optional;
  const added = propertiesOf(fn).filter(([key, { value, writable, configurable }]) => {
    if (key === 'name') return value !== name || writable;
    if (key === 'length')
      return writable || typeof value !== 'number' || (!body && value !== length);
    if (key === 'prototype') return !body && pass.isConstructor(fn, syntax);
    return configurable || (key !== 'arguments' && key !== 'caller');
  });
  return body ? addedProperties(added, body.kept) : added;
}
