import { ANY, BOOLEAN, DuckDBScalarFunction } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { Connection } from '../../duck/connection.ts';
import { accountForChunk } from '../../duck/native-memory.ts';
import { RawVector, STRING_WIDTH } from '../../duck/vector.ts';

export const SINK_FUNCTION = '_trendwise_sink';

/** Takes the arguments after the token, for one chunk of rows. They are valid only during the call. */
export type Sink = (vectors: readonly RawVector[]) => void;

/**
 * A scalar function through which DuckDB hands over rows as it makes them. Unlike a result, they are never copied or
 * held, which would double the group-by's cost, and DuckDB prepares the next chunk while one is read. Its first
 * argument, a DOUBLE, names the sink.
 */
export class Sinks {
  private readonly open = new Map<number, { sink: Sink; failure?: unknown }>();

  constructor(connection: Connection) {
    const scalar = new DuckDBScalarFunction();
    scalar.setName(SINK_FUNCTION);
    scalar.setVarArgs(ANY);
    scalar.setReturnType(BOOLEAN);
    scalar.setSpecialHandling();
    scalar.setVolatile();
    // Each view of a vector costs as much as coding 500 values, so a call site reads its token only once.
    scalar.setBindFunction((info) => info.setBindData({}));
    duckdb.scalar_function_set_function(scalar.scalar_function, (info, chunk) => {
      const count = duckdb.data_chunk_get_size(chunk);
      if (count === 0) return;
      const vectorAt = (index: number): RawVector => new RawVector(duckdb.data_chunk_get_vector(chunk, index), count);
      const site = duckdb.scalar_function_get_bind_data(info) as { token?: number };
      site.token ??= vectorAt(0).data(8).getFloat64(0, true);
      const entry = this.open.get(site.token);
      const vectors = Array.from({ length: duckdb.data_chunk_get_column_count(chunk) - 1 }, (_, index) =>
        vectorAt(index + 1),
      );
      try {
        if (!entry) throw new Error('there is no such sink');
        entry.sink(vectors);
        // V8 counts each view as memory of its own, and would answer their sum with full collections.
        accountForChunk(vectors.length, count * STRING_WIDTH);
      } catch (error) {
        if (entry) entry.failure ??= error;
        duckdb.scalar_function_set_error(info, String(error));
      }
    });
    connection.raw.registerScalarFunction(scalar);
  }

  /** Runs `work` with each sink under its token. If a sink throws, so does this. */
  async during(sinks: ReadonlyMap<number, Sink>, work: () => Promise<unknown>): Promise<void> {
    for (const [token, sink] of sinks) this.open.set(token, { sink });
    try {
      await work();
    } catch (error) {
      throw [...sinks.keys()].map((token) => this.open.get(token)?.failure).find(Boolean) ?? error;
    } finally {
      for (const token of sinks.keys()) this.open.delete(token);
    }
  }
}
