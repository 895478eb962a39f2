// A general scorer as plain arithmetic, which the workers can run:
//   AVG OVER (abs(lhs - rhs) / 2)  ->  avg of ['/', ['abs', ['-', 'lhs', 'rhs']], 2]
// It is read from the binder's record. Whatever is not known to give SQL's value gets no formula, and stays in DuckDB.
import type { A_Expr, CaseExpr, Node } from '@pgsql/types';
import { as, names } from '../sql/ast.ts';
import type { Bindings } from '../sql/binder/bindings.ts';
import { functionName } from '../sql/build.ts';
import { OID } from '../sql/types.ts';
import { constantNumber } from './constants.ts';
import { attempt, refuse } from './refusal.ts';

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='] as const;
const OPERATORS = ['+', '-', '*', '/', 'power', 'abs', 'sqrt'] as const;
const FUNCTIONS = ['abs', 'sign', 'sqrt', 'exp', 'ln', 'log10', 'floor', 'ceil', 'trunc', 'power'] as const;
const SPREADS = ['var_pop', 'var_samp', 'stddev_pop', 'stddev_samp'] as const;
const AGGREGATES = ['sum', 'avg', 'min', 'max', 'count', 'median', ...SPREADS] as const;

const SYNONYMS = new Map([
  ['^', 'power'],
  ['@', 'abs'],
  ['|/', 'sqrt'],
  ['pow', 'power'],
  ['log', 'log10'],
  ['ceiling', 'ceil'],
  ['variance', 'var_samp'],
  ['stddev', 'stddev_samp'],
]);

type Operation =
  | (typeof COMPARISONS | typeof OPERATORS | typeof FUNCTIONS)[number]
  | ('greatest' | 'least' | 'nullif' | 'isNull' | 'not');

/** These evaluate a later operand only if the first leaves the result open. */
type Choice = 'if' | 'coalesce' | 'and' | 'or';

/** Every value is a finite double, or NaN for NULL. True is 1, and false 0. */
export type FormulaTerm = number | 'lhs' | 'rhs' | readonly [Operation | Choice, ...FormulaTerm[]];

export interface Formula {
  readonly kind: 'formula';
  readonly aggregate: (typeof AGGREGATES)[number];
  readonly term: FormulaTerm;
}

/** Keeps the compiled function small. */
const MAX_TERMS = 500;
/** Beside a constant of more digits, SQL checks for underflow too. */
const MAX_EXPONENT = 100;
/** The types whose values a double holds. A `numeric` may only be a constant that is about to become one. */
const HELD: readonly number[] = [OID.float8, OID.int4, OID.bool];

function among<Name extends string>(known: readonly Name[], name = ''): Name {
  return known.find((each) => each === (SYNONYMS.get(name) ?? name)) ?? refuse();
}

function chain(operation: Operation | Choice, terms: readonly FormulaTerm[]): FormulaTerm {
  return terms.reduceRight((rest, first) => [operation, first, rest]);
}

class TermReader {
  private readonly bindings: Bindings;
  private count = 0;

  constructor(bindings: Bindings) {
    this.bindings = bindings;
  }

  typeOf(node: Node | undefined): number {
    return (node && this.bindings.values.get(node))?.type.oid ?? refuse();
  }

  read(node: Node = refuse()): FormulaTerm {
    if (++this.count > MAX_TERMS) refuse();
    if (as('A_Const', node)?.isnull) return Number.NaN;
    const constant = constantNumber(node);
    if (constant !== undefined)
      return Math.abs(Math.log10(Math.abs(constant || 1))) <= MAX_EXPONENT ? constant : refuse();
    const type = this.typeOf(node);
    if (!HELD.includes(type)) refuse();
    if ('ColumnRef' in node) return among(['lhs', 'rhs'], this.bindings.column(node)?.name);
    if ('A_Expr' in node) return this.operator(node.A_Expr, type);
    if ('CaseExpr' in node) return this.branches(node.CaseExpr);
    if ('CoalesceExpr' in node) return chain('coalesce', this.all(node.CoalesceExpr.args));
    if ('MinMaxExpr' in node) {
      return chain(node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest', this.all(node.MinMaxExpr.args));
    }
    if ('BoolExpr' in node) {
      const { boolop, args } = node.BoolExpr;
      return boolop === 'NOT_EXPR'
        ? ['not', ...this.all(args)]
        : chain(boolop === 'AND_EXPR' ? 'and' : 'or', this.all(args));
    }
    if ('NullTest' in node) {
      const isNull: FormulaTerm = ['isNull', this.read(node.NullTest.arg)];
      return node.NullTest.nulltesttype === 'IS_NULL' ? isNull : ['not', isNull];
    }
    if ('TypeCast' in node) {
      const { arg } = node.TypeCast;
      return type === OID.float8 || this.typeOf(arg) === OID.bool ? this.read(arg) : refuse();
    }
    const name = among(FUNCTIONS, type === OID.float8 ? functionName(node) : undefined);
    return [name, ...this.all(as('FuncCall', node)?.args)];
  }

  private all(nodes: readonly (Node | undefined)[] = []): FormulaTerm[] {
    return nodes.map((node) => this.read(node));
  }

  /** Only a double on one side makes it a comparison of doubles. */
  private compared(operation: Operation, left: Node | undefined, right: Node | undefined): FormulaTerm {
    if (this.typeOf(left) !== OID.float8 && this.typeOf(right) !== OID.float8) refuse();
    return [operation, this.read(left), this.read(right)];
  }

  private operator({ kind, name, lexpr, rexpr }: A_Expr, type: number): FormulaTerm {
    const symbol = names(name).at(-1);
    if (kind === 'AEXPR_NULLIF') return this.compared('nullif', lexpr, rexpr);
    if (kind === 'AEXPR_BETWEEN') {
      const [low, high] = as('List', rexpr)?.items ?? [];
      return ['and', this.compared('>=', lexpr, low), this.compared('<=', lexpr, high)];
    }
    if (kind !== 'AEXPR_OP') refuse();
    if (type !== OID.float8) return this.compared(among(COMPARISONS, symbol), lexpr, rexpr);
    const operation = among(OPERATORS, symbol);
    if (lexpr) return [operation, this.read(lexpr), this.read(rexpr)];
    if (operation === '+') return this.read(rexpr);
    return operation === '-' ? ['*', -1, this.read(rexpr)] : [operation, this.read(rexpr)];
  }

  private branches({ arg, args = [], defresult }: CaseExpr): FormulaTerm {
    return args.reduceRight<FormulaTerm>(
      (rest, node) => {
        const { expr, result } = as('CaseWhen', node) ?? {};
        return ['if', arg ? this.compared('=', arg, expr) : this.read(expr), this.read(result), rest];
      },
      defresult ? this.read(defresult) : Number.NaN,
    );
  }
}

/** `call` is the scorer's aggregate, bound over `lhs` and `rhs`. */
export function formulaOf(call: Node, bindings: Bindings): Formula | undefined {
  const reader = new TermReader(bindings);
  const [argument] = as('FuncCall', call)?.args ?? [];
  return attempt(() => {
    const aggregate = among(AGGREGATES, functionName(call));
    const type = reader.typeOf(argument);
    return type === OID.float8 || type === OID.int4
      ? { kind: 'formula', aggregate, term: reader.read(argument) }
      : refuse();
  });
}
