// The scalar function through which a write names the rows that it is about to change, a chunk at a time.
import { BIGINT, BOOLEAN, DuckDBScalarFunction } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { CLAIM_FUNCTION, CLAIM_KINDS, type ClaimKind } from '../../sql/binder/writes/claim.ts';
import { codeOf } from '../../sql/errors.ts';
import type { Caller } from './callers.ts';
import type { Database } from './database.ts';

export interface ClaimSite {
  readonly pid: number;
  readonly table: number;
  readonly kind: ClaimKind;
}

/** `rows` holds each row's number as its low and its high word, and is valid only during the call. */
type ClaimHandler = (site: ClaimSite, rows: Uint32Array) => boolean;

/** The statement fails with 40001 if `claim` gives false. */
export async function registerClaimFunction(database: Database, claim: ClaimHandler): Promise<void> {
  const scalar = new DuckDBScalarFunction();
  scalar.setName(CLAIM_FUNCTION);
  for (const type of [BIGINT, BIGINT, BIGINT, BIGINT]) scalar.addParameter(type);
  scalar.setReturnType(BOOLEAN);
  scalar.setVolatile();
  scalar.setBindFunction((info) => info.setBindData({ caller: database.callers.of(info) }));
  duckdb.scalar_function_set_function(scalar.scalar_function, (info, chunk) => {
    const count = duckdb.data_chunk_get_size(chunk);
    if (count === 0) return;
    const words = (argument: number, rows: number): Uint32Array => {
      const bytes = duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk, argument), rows * 8);
      return new Uint32Array(bytes.buffer, bytes.byteOffset, rows * 2);
    };
    // A view of a vector is costly, so a call site reads its constants once.
    const bound = duckdb.scalar_function_get_bind_data(info) as { caller: Caller; site?: ClaimSite };
    bound.site ??= { pid: words(0, 1)[0], table: words(1, 1)[0], kind: CLAIM_KINDS[words(2, 1)[0]] };
    if (bound.site.kind === 'lock' && bound.caller.isAbandoned) return;
    if (claim(bound.site, words(3, count))) return;
    const mark = `[sqlstate ${codeOf('serialization_failure')}]`;
    duckdb.scalar_function_set_error(info, `${mark} could not serialize access due to concurrent update`);
  });
  await database.withConnection(async ({ raw }) => raw.registerScalarFunction(scalar));
}
