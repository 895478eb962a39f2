import { createRequire } from 'node:module';
import type { CommonTableExpr, Node, SelectStmt } from '@pgsql/types';
import type { Deparser } from 'pgsql-deparser';
import { type AnyNode, as, kindOf, names, rewrite, sameTree } from './ast.ts';
import {
  diffName,
  type OptionSyntax,
  type RangeCompare,
  type ScorerSyntax,
  type SideItem,
  type Term,
  type ViewSyntax,
} from './compare/ast.ts';
import { parse } from './parse.ts';
import { quoteName } from './quote.ts';

type PrintContext = Parameters<Deparser['SelectStmt']>[1];

const COMPOUNDS = ['A_Expr', 'A_ArrayExpr', 'BoolExpr', 'BooleanTest', 'CollateClause', 'NullTest'];

let deparser: typeof Deparser | undefined;

/** `details` shows an expression as typed, so that text is kept unless the tree has been changed since. */
function isAsTyped(term: Term): boolean {
  if (term.text === '*') return true;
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
      return `${printWord(scorer.fold)} OVER ${diffName(scorer.bound)}(${print(scorer.power)})`;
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

/** A node that is printed between two texts. */
function between(before: string, node: AnyNode, after = ''): Node {
  return { Between: { before, node, after } } as unknown as Node;
}

/** Whether a node is written with an operator or with words between its operands, so that precedence matters. */
export function isOperation(node: AnyNode): boolean {
  const call = as('FuncCall', node);
  if (call) return call.funcformat === 'COERCE_SQL_SYNTAX' && names(call.funcname).at(-1) === 'timezone';
  return COMPOUNDS.includes(kindOf(node)) || as('SubLink', node)?.testexpr !== undefined;
}

/** For `print` alone: a tree whose every operation is in parentheses, as the deparser omits some that matter. */
export function parenthesised(tree: AnyNode): AnyNode {
  const wrap = (node: AnyNode): AnyNode | undefined => {
    const isTerm = 'text' in node && 'expr' in node;
    if (isTerm) return node;
    if (!isOperation(node)) return undefined;
    const kind = kindOf(node);
    return between('(', { [kind]: rewrite(as(kind, node), wrap) } as unknown as AnyNode, ')');
  };
  return rewrite(tree, wrap);
}

/** The deparser prints a node by calling its own method of the node's name. These add ours, and what it drops. */
function loadDeparser(): typeof Deparser {
  const library = createRequire(import.meta.url)('pgsql-deparser') as typeof import('pgsql-deparser');
  return class extends library.Deparser {
    RangeCompare = printCompare;
    RawRelation = (): string => '(…)';

    Between({ before, node, after }: { before: string; node: Node; after: string }, context: PrintContext): string {
      return before + this.visit(node, context) + after;
    }

    override CommonTableExpr(node: CommonTableExpr, context: PrintContext): string {
      const ctename = library.QuoteUtils.quoteIdentifier(node.ctename ?? '');
      return super.CommonTableExpr({ ...node, ctename }, context);
    }

    override SelectStmt(node: SelectStmt, context: PrintContext): string {
      const groupClause = node.groupClause?.map((key, at) =>
        node.groupDistinct && at === 0 ? between('DISTINCT ', key) : key,
      );
      const ties = node.limitOption === 'LIMIT_OPTION_WITH_TIES' ? node.limitCount : undefined;
      const text = super.SelectStmt({ ...node, groupClause, limitCount: ties ? undefined : node.limitCount }, context);
      return ties ? `${text} FETCH FIRST (${this.visit(ties, context)}) ROWS WITH TIES` : text;
    }
  };
}

/** PostgreSQL text for a statement, a FROM item or an expression, COMPARE included. */
export function print(node: AnyNode): string {
  // Loading it takes longer than a first query may.
  deparser ??= loadDeparser();
  return new deparser(node as Node, { pretty: false }).deparseQuery();
}
