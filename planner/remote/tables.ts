// The remote tables that the parts of a statement read, also through the CTEs that go where they are read.
import type { CommonTableExpr, Node, RangeVar, WithClause } from '@pgsql/types';
import { as, findAll, findWhere, names, walk } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import { fromNamesIn, withQueriesOf } from '../../sql/relations.ts';
import type { RemoteTable } from '../../sql/schema.ts';
import type { SourceTable } from './dialect.ts';
import { isUnpredictable, isWindowCall } from './lower/syntax.ts';

export class RemoteTables {
  /** A CTE over remote tables is read as a subquery, so that the filters and group-bys of its reader can join it. */
  readonly inlined = new Set<CommonTableExpr | undefined>();
  private readonly statement: Node;
  private readonly bindings: Bindings;
  private readonly ctes: ReadonlyMap<RangeVar, CommonTableExpr | undefined>;

  constructor(statement: Node, bindings: Bindings) {
    this.statement = statement;
    this.bindings = bindings;
    this.ctes = fromNamesIn(statement);
    this.findInlined(statement);
  }

  remote(table: RangeVar | undefined): (SourceTable & RemoteTable) | undefined {
    const relation = table && this.bindings.relations.get(table);
    return relation?.kind === 'remote' ? (relation as SourceTable & RemoteTable) : undefined;
  }

  inlinedCte(table: RangeVar | undefined): CommonTableExpr | undefined {
    const cte = table && this.ctes.get(table);
    return this.inlined.has(cte) ? cte : undefined;
  }

  /** The source of the first remote table that a tree reads. */
  sourceOf(tree: unknown): string | undefined {
    const first = findAll('RangeVar', tree).find((table) => this.remote(table) ?? this.inlinedCte(table));
    return first && (this.remote(first)?.schema ?? this.sourceOf(this.inlinedCte(first)));
  }

  /** What replaces `src.t` has no schema, so it is called `t`; or `"src.t"`, beside `other.t`. */
  aliasOf(source: string, name: string): string {
    const isOther = (table: RangeVar): boolean =>
      table.relname === name && !table.alias && this.remote(table)?.schema !== source;
    if (!findAll('RangeVar', this.statement).some(isOther)) return name;
    const references = findAll('ColumnRef', this.statement).map(({ fields }) => names(fields));
    return references.some((parts) => parts.length <= 2 && parts[0] === name) ? name : `${source}.${name}`;
  }

  /** Each after those that it may read. */
  private findInlined(tree: unknown): void {
    walk(tree, (node) => {
      const { withClause, ...body } = node as { withClause?: WithClause };
      if (!withClause) return true;
      for (const cte of withQueriesOf(node)) {
        this.findInlined(cte);
        if (!withClause.recursive && this.isWorthInlining(cte)) this.inlined.add(cte);
      }
      this.findInlined(body);
      return false;
    });
  }

  private isWorthInlining(cte: CommonTableExpr): boolean {
    const { bindings } = this;
    const select = as('SelectStmt', cte.ctequery) ?? {};
    const tables = findAll('RangeVar', select);
    if (tables.length === 0 || !tables.every((table) => this.remote(table) ?? this.inlinedCte(table))) return false;
    if (cte.ctematerialized === 'CTEMaterializeAlways' || bindings.queries.get(select)?.outerReferences.length !== 0)
      return false;
    const nodes = findWhere(select, () => true);
    if (nodes.some((node) => isUnpredictable(node, bindings))) return false;
    // Only a plain filter is worth running once for each reader, and sure to give each the same rows.
    const reduces = select.groupClause ?? select.distinctClause ?? select.limitCount ?? select.limitOffset;
    const nests = nodes.some(
      (node) => 'SelectStmt' in node || isWindowCall(node) || this.inlinedCte(as('RangeVar', node)),
    );
    return (!reduces && !nests) || [...this.ctes.values()].filter((each) => each === cte).length <= 1;
  }
}
