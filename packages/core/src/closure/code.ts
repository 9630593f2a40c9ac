import type { FunctionSyntax, Span, Use } from './function-syntax.js';
import type { Code } from './manifest.js';

export interface Edit extends Span {
  readonly text: string;
}

/** Counted from 0. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

export interface Place extends Position {
  readonly file: string;
  /** If a compiler moved them: where the statements were, in lines below the first. */
  readonly statements?: ReadonlyMap<number, Position>;
}

/** A captured variable, as the generated code declares it. */
export interface Variable {
  readonly name: string;
  readonly uses: readonly Use[];
  readonly assigned: boolean;
  /** Set if other functions use the same variable: its name in their common scope. */
  sharedAs?: string;
}

/** All that the code for one function is written from. */
export interface Draft {
  readonly syntax: FunctionSyntax;
  readonly name: string;
  readonly strict: boolean;
  /** Where its text begins. */
  readonly place: Place;
  readonly edits: readonly Edit[];
  /** How many slots are there from the start. */
  readonly early: number;
  /** Whether slot 1 is what `super` means in a method. */
  readonly hasHome: boolean;
  /** The later slots: these, then the static private fields. */
  readonly variables: readonly Variable[];
  readonly privateStatics: readonly string[];
}

/** Names that generated code brings into the user's scope begin so. */
export const OURS = '$firesteel_';

export const slotAt = (index: number): string => `${OURS}slots[${index}]`;

/** Indenting further, to keep a column in minified code, is not worth the bytes. */
const MAX_COLUMN = 200;

const lineBreaksIn = (text: string): string => text.replace(/[^\n]+/g, '');

const indentTo = ({ column }: Position): string => ' '.repeat(column > MAX_COLUMN ? 0 : column);

/** Applies edits, dropping those inside others, and puts each statement on its original line. */
function edited({ syntax: { source, offset }, place }: Draft, edits: readonly Edit[]): string {
  const moves = [...(place.statements ?? [])].map(([start, to]) => ({ start, end: start, to }));
  const steps = [...moves, ...edits.toSorted((a, b) => b.end - a.end)];
  let text = '';
  let lines = 0;
  let at = 0;
  const append = (more: string) => {
    text += more;
    lines += lineBreaksIn(more).length;
  };
  for (const step of steps.sort((a, b) => a.start - b.start)) {
    const [start, end] = [step.start - offset, step.end - offset];
    if (start < at) continue;
    append(source.slice(at, start));
    if ('text' in step) append(step.text + lineBreaksIn(source.slice(start, end)));
    else if (step.to.line > lines) append('\n'.repeat(step.to.line - lines) + indentTo(step.to));
    at = end;
  }
  return text + source.slice(at);
}

const localName = ({ name, sharedAs }: Variable): string =>
  sharedAs ?? (name === 'arguments' ? OURS + name : name);

/**
 * A generator, as the one construct that can hand a function out and only then initialise the
 * `const`s that it captured. So cycles need no indirection, and the function is as fast as its
 * original. The first line is ours; the user's text begins on the second.
 */
function makerOf(draft: Draft): string {
  const { syntax, variables, privateStatics } = draft;
  const { node, offset } = syntax;
  const key = draft.name === '__proto__' ? '["__proto__"]' : JSON.stringify(draft.name);
  const edits = [...draft.edits];
  for (const variable of variables) {
    const text = localName(variable);
    if (text === variable.name) continue;
    for (const use of variable.uses) {
      edits.push({ ...use, text: use.shorthand ? `${use.name}:${text}` : text });
    }
  }

  let opening = `${key}:`;
  if (syntax.form === 'method') {
    const { async, generator } = node as { async: boolean; generator: boolean };
    opening = draft.hasHome ? `__proto__:${slotAt(1)},` : '';
    const text = (async ? 'async ' : '') + (generator ? '*' : '') + key;
    edits.push({ start: offset, end: node.start, text });
  } else if (syntax.form === 'function' && node.id) {
    edits.push({ ...node.id, text: ' '.repeat(node.id.end - node.id.start) });
  }

  const late = (index: number) => slotAt(draft.early + index);
  const bindings = variables.map((variable, index) => {
    const keyword = variable.sharedAs ? '' : variable.assigned ? 'let ' : 'const ';
    return `${keyword}${localName(variable)}=${late(index)};`;
  });
  let prologue = draft.strict ? `'use strict';` : '';
  if (privateStatics.length > 0) {
    const writes = privateStatics.map((name, at) => `this.${name}=${late(variables.length + at)}`);
    const text = `;static{${OURS}fill=()=>{${writes.join(';')}}}}`;
    edits.push({ start: node.end - 1, end: node.end, text });
    prologue += `let ${OURS}fill;`;
    bindings.push(`${OURS}fill();`);
  }

  return (
    `function*(${OURS}slots){${prologue}yield {${opening}\n` +
    `${indentTo(draft.place)}${edited(draft, edits)}}[${JSON.stringify(draft.name)}];${bindings.join('')}}`
  );
}

/** Evaluates to the maker of a function that shares no variable. */
export function codeOf(draft: Draft): Code {
  return { text: `(${makerOf(draft)})`, file: draft.place.file, line: draft.place.line - 1 };
}

/** Evaluates to a function that declares shared variables and returns the makers that use them. */
export function scopeCodeOf(drafts: readonly Draft[], names: readonly string[]): Code {
  const { file, line } = drafts[0].place;
  let text = `(()=>{let ${names.join(',')};return [`;
  let reached = line;
  for (const draft of drafts) {
    const gap = Math.max(0, draft.place.line - reached);
    const maker = '\n'.repeat(gap) + makerOf(draft);
    reached += lineBreaksIn(maker).length;
    text += `${maker},`;
  }
  return { text: `${text}]})`, file, line: line - 1 };
}
