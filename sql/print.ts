import { createRequire } from 'node:module';
import type { Node } from '@pgsql/types';
import type { Deparser } from 'pgsql-deparser';
import { type AnyNode, as, sameTree } from './ast.ts';
import type { OptionSyntax, RangeCompare, ScorerSyntax, SideItem, Term, ViewSyntax } from './compare/ast.ts';
import { parse } from './parse.ts';
import { quoteName } from './quote.ts';

let deparser: typeof Deparser | undefined;

/** `details` shows an expression as typed, so that text is kept unless the tree has been changed since. */
function isAsTyped(term: Term): boolean {
  const [target] = as('SelectStmt', parse(`SELECT (${term.text})`)[0].ast)?.targetList ?? [];
  return sameTree(as('ResTarget', target)?.val, term.expr);
}

function printTerm(term: Term, parenthesised = false): string {
  const text = isAsTyped(term) ? term.text : parenthesised ? `(${print(term.expr)})` : print(term.expr);
  return term.alias === undefined ? text : `${text} AS ${quoteName(term.alias)}`;
}

function printSide(items: readonly SideItem[]): string {
  const printed = items.map((item) =>
    item.kind === 'expression' ? printTerm(item, item.parenthesised) : item.kind.toUpperCase(),
  );
  return printed.length === 1 ? printed[0] : `(${printed.join(', ')})`;
}

function printViews(views: readonly ViewSyntax[]): string {
  return `[${views.map(({ grouping, measure }) => `(${printTerm(grouping)}, ${printTerm(measure)})`).join(', ')}]`;
}

function printWord(name: string): string {
  return /^[a-z_][a-z0-9_]*$/.test(name) ? name.toUpperCase() : quoteName(name);
}

function printScorer(scorer: ScorerSyntax): string {
  switch (scorer.kind) {
    case 'diff':
      return `${printWord(scorer.fold)} OVER DIFF(${print(scorer.power)})`;
    case 'general':
      return `${printWord(scorer.aggregate)} OVER (${print(scorer.expr)})`;
    case 'named':
      return printWord(scorer.name) + (scorer.args.length > 0 ? `(${scorer.args.map(print).join(', ')})` : '');
  }
}

function printOption({ name, value }: OptionSyntax): string {
  return printWord(name).toLowerCase() + (value ? ` = ${print(value)}` : '');
}

function printCompare(compare: RangeCompare): string {
  const { from, where, left, right, views, rightViews, options } = compare;
  return [
    from.map(print).join(', '),
    ...(where ? ['WHERE', print(where)] : []),
    'COMPARE',
    rightViews
      ? `[${printSide(left)}] ${printViews(views)} <-> [${printSide(right)}] ${printViews(rightViews)}`
      : `[${printSide(left)} <-> ${printSide(right)}] ${printViews(views)}`,
    `USING ${printScorer(compare.scorer)} AS ${quoteName(compare.scoreName)}`,
    ...(options.length > 0 ? [`WITH (${options.map(printOption).join(', ')})`] : []),
  ].join(' ');
}

/** PostgreSQL text for a statement, a FROM item or an expression, COMPARE included. */
export function print(node: AnyNode): string {
  // Loading it takes longer than a first query may.
  deparser ??= (createRequire(import.meta.url)('pgsql-deparser') as { Deparser: typeof Deparser }).Deparser;
  // It prints a node by calling its own method of the node's name.
  const printer = Object.assign(new deparser(node as Node, { pretty: false }), {
    RangeCompare: printCompare,
    RawRelation: (): string => '(…)',
  });
  return printer.deparseQuery();
}
