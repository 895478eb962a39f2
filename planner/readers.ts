/** Follows a COMPARE's rows up through the queries that read them, so that rules can see what those ask for. */
import type { Alias, CommonTableExpr, JoinExpr, Node, ResTarget, SelectStmt, SubLink } from '@pgsql/types';
import { type AnyNode, as, names } from '../sql/ast.ts';
import { bareName, column, conjuncts, functionName, ownColumns, ownNodes, replaceColumns } from '../sql/build.ts';
import { isAggregate } from '../sql/dialect/aggregates.ts';
import type { Bindings } from '../sql/dialect/bindings.ts';
import { columnName } from '../sql/dialect/column-name.ts';
import { FUNCTIONS } from '../sql/dialect/functions/index.ts';
import { constantNumber } from './constants.ts';
import { type Direction, monotoneOperand } from './monotone.ts';
import type { Site } from './resolve/statement.ts';
import type { Tree } from './tree.ts';
import { isUnrepeatable } from './volatility.ts';

/** Nested queries that each use a column twice would double its expression at every level. */
const MAX_FORMULA_NODES = 500;

/** Where a value comes from. */
export interface Origin {
  /** The COMPARE's output column, or the window call that made it. */
  readonly source?: string | Node;
  /** Set if the value is not the source itself, but only rises or falls with it. */
  readonly direction?: Direction;
  /** The value as an expression over the output columns of one pair, if it is one. */
  readonly formula?: Node;
}

/** A column of a FROM item. */
interface Passed extends Origin {
  readonly name: string;
}

/** The COMPARE's output column that a value is. */
export function outputColumn({ source, direction }: Origin = {}): string | undefined {
  return typeof source === 'string' && direction === undefined ? source : undefined;
}

/** Whether expressions call a function that returns a set. */
export function expandsRows(expressions: unknown): boolean {
  const calls = ownNodes(expressions).map(functionName);
  return calls.some((name) => name && Object.hasOwn(FUNCTIONS, name) && FUNCTIONS[name].some(({ set }) => set));
}

/** The calls that aggregate a SELECT's rows: those of its own level that are not window calls. */
export function aggregatesOf(query: SelectStmt): Node[] {
  const { targetList, havingClause, sortClause, distinctClause, windowClause } = query;
  return ownNodes([targetList, havingClause, sortClause, distinctClause, windowClause]).filter(
    (node) => isAggregate(functionName(node) ?? '') && !as('FuncCall', node)?.over,
  );
}

/** Whether an expression's value follows from the columns of one row alone. */
function isFormula(node: Node): boolean {
  const nodes = ownNodes(node);
  const readsMore = (part: Node): boolean =>
    'SubLink' in part || as('FuncCall', part)?.over !== undefined || isAggregate(functionName(part) ?? '');
  if (nodes.length > MAX_FORMULA_NODES || nodes.some(readsMore)) return false;
  return ownColumns(node).length > 0 && !expandsRows(node) && !isUnrepeatable(node);
}

/** One SELECT on the way up. */
export class Reader {
  readonly query: SelectStmt;
  /** The joins between the COMPARE's rows and the SELECT, none of which pads those rows with NULLs. */
  readonly joins: readonly JoinExpr[];
  private readonly qualifier: string | undefined;
  private readonly columns: readonly Passed[];
  private readonly bindings: Bindings;

  constructor(
    query: SelectStmt,
    joins: JoinExpr[],
    qualifier: string | undefined,
    columns: readonly Passed[],
    bindings: Bindings,
  ) {
    this.query = query;
    this.joins = joins;
    this.qualifier = qualifier;
    this.columns = columns;
    this.bindings = bindings;
  }

  get isJoin(): boolean {
    return this.joins.length > 0 || (this.query.fromClause ?? []).length > 1;
  }

  /** The conditions that every row of the SELECT meets. */
  get conditions(): Node[] {
    const inner = this.joins.filter(({ jointype }) => jointype === 'JOIN_INNER');
    return [this.query.whereClause, ...inner.map(({ quals }) => quals)].flatMap(conjuncts);
  }

  get windowCalls(): Node[] {
    return ownNodes([this.query.targetList, this.query.sortClause]).filter((node) => as('FuncCall', node)?.over);
  }

  get groups(): boolean {
    return Boolean(this.query.groupClause ?? this.query.havingClause) || aggregatesOf(this.query).length > 0;
  }

  /** A column that USING merges may have another type than the COMPARE's column of that name. */
  get mergesColumns(): boolean {
    return this.joins.some(({ usingClause, isNatural }) => usingClause || isNatural);
  }

  get distinctOn(): Node[] {
    return (this.query.distinctClause ?? []).filter((node) => Object.keys(node).length > 0);
  }

  get limits(): boolean {
    return Boolean(this.query.limitCount ?? this.query.limitOffset);
  }

  /** Dropping a row of the COMPARE changes only the rows that are made from it. */
  get isRowWise(): boolean {
    return !this.groups && !this.limits && this.distinctOn.length === 0 && this.windowCalls.length === 0;
  }

  /** Its select list gives one row for each row that passes its conditions. */
  get keepsRowCount(): boolean {
    const expands = expandsRows([this.query.targetList, this.query.sortClause]);
    const isDistinct = this.query.distinctClause !== undefined && this.distinctOn.length === 0;
    return !this.isJoin && !this.groups && !expands && !isDistinct;
  }

  private passed(reference: Node | undefined): Passed | undefined {
    const parts = names(as('ColumnRef', reference)?.fields);
    const isOurs = parts.length === 1 || (parts.length === 2 && parts[0] === this.qualifier);
    return isOurs ? this.columns.find(({ name }) => name === parts.at(-1)) : undefined;
  }

  originOf(node: Node | undefined): Origin {
    if (!node) return {};
    if (as('FuncCall', node)?.over) return { source: node };
    if (as('ColumnRef', node)) return this.passed(node) ?? {};
    const localized = this.localize(node);
    const formula = localized && isFormula(localized) ? localized : undefined;
    const through = monotoneOperand(node);
    if (!through) return { formula };
    const { source, direction = 1 } = this.originOf(through.operand);
    return { source, direction: (direction * through.direction) as Direction, formula };
  }

  /** The COMPARE's output column that an expression is. */
  source(node: Node | undefined): string | undefined {
    return outputColumn(this.originOf(node));
  }

  /** An expression over the COMPARE's output columns, if it reads nothing else of this query. */
  localize(node: Node): Node | undefined {
    if (ownColumns(node).some((reference) => !this.passed(reference)?.formula)) return undefined;
    const localized = replaceColumns(node, (reference) => this.passed(reference)?.formula);
    if (!as('ColumnRef', node)) this.bindings.addCopy(localized, node);
    return localized;
  }

  /** The SELECT's result columns; undefined where a star over other FROM items hides their positions. */
  outputs(): Passed[] | undefined {
    const outputs: Passed[] = [];
    for (const target of this.query.targetList ?? []) {
      const { name, val } = as('ResTarget', target) as ResTarget;
      const parts = as('ColumnRef', val)?.fields ?? [];
      if (!as('A_Star', parts.at(-1))) {
        outputs.push({ ...this.originOf(val), name: name ?? columnName(val) });
      } else if (parts.length === 1 ? !this.isJoin : names(parts)[0] === this.qualifier) outputs.push(...this.columns);
      else return undefined;
    }
    return outputs;
  }

  /** What a key of ORDER BY or DISTINCT ON is: these name result columns first, also by position. */
  sortOrigin(node: Node | undefined): Origin {
    const outputs = this.outputs();
    if (!outputs) return {};
    const position = as('A_Const', node) ? constantNumber(node) : undefined;
    const output = position ? outputs[position - 1] : outputs.find(({ name }) => name === bareName(node));
    return output ?? this.originOf(node);
  }
}

function renamed(columns: readonly Passed[], aliases: readonly Node[] | undefined): Passed[] {
  const given = names(aliases);
  return columns.map((passed, index) => ({ ...passed, name: given[index] ?? passed.name }));
}

/** The SELECT that has `item` in its FROM clause. */
function readerOf(item: object, alias: Alias | undefined, columns: readonly Passed[], tree: Tree): Reader | undefined {
  const joins: JoinExpr[] = [];
  for (let child = item; ; ) {
    const parent = tree.parent(child) as JoinExpr & SelectStmt;
    if (parent.fromClause?.includes(child as Node) && parent.op) {
      return new Reader(parent, joins, alias?.aliasname, renamed(columns, alias?.colnames), tree.bindings);
    }
    const preserving = parent.larg === child ? 'JOIN_LEFT' : 'JOIN_RIGHT';
    if (parent.alias || (parent.jointype !== 'JOIN_INNER' && parent.jointype !== preserving)) return undefined;
    joins.push(parent);
    child = tree.parent(parent) as object;
  }
}

/** The node that holds a SELECT as its subquery. */
function holderOf(query: SelectStmt, tree: Tree): AnyNode | undefined {
  const [wrapper, , holder] = tree.ancestors(query);
  return as('SelectStmt', wrapper as AnyNode) && (holder as AnyNode | undefined);
}

function nextReader(reader: Reader, tree: Tree): Reader | undefined {
  const holder = holderOf(reader.query, tree);
  const outputs = reader.outputs();
  if (!holder || !outputs) return undefined;
  const subquery = as('RangeSubselect', holder);
  if (subquery) return readerOf(holder, subquery.alias, outputs, tree);
  const cte: CommonTableExpr | undefined = as('CommonTableExpr', holder);
  const references = cte ? tree.readersOf(cte) : [];
  if (references.length !== 1) return undefined;
  const [table] = references;
  return readerOf(tree.parent(table) as object, table.alias, renamed(outputs, cte?.aliascolnames), tree);
}

/** The SELECT that holds the clause, then each one that alone reads the one before. */
export function readersOf(site: Site, tree: Tree): Reader[] {
  const columns = site.compare.columns.map(({ name }) => ({ name, source: name, formula: column(name) }));
  const readers: Reader[] = [];
  let reader = readerOf(site.placeholder, undefined, columns, tree);
  for (; reader && !readers.some(({ query }) => query === reader?.query); reader = nextReader(reader, tree)) {
    readers.push(reader);
  }
  return readers;
}

/** The readers whose conditions may be applied to the COMPARE's rows at once. */
export function rowWiseReaders(readers: readonly Reader[]): Reader[] {
  const last = readers.findIndex((reader) => !reader.isRowWise);
  return readers.slice(0, last < 0 ? undefined : last + 1);
}

export function subLinkOf(reader: Reader, tree: Tree): SubLink | undefined {
  return as('SubLink', holderOf(reader.query, tree));
}
