// What generated SQL asks of JavaScript, because DuckDB cannot do it as PostgreSQL does. Each call takes one chunk.
import { type DuckDBConnection, DuckDBScalarFunction, VARCHAR } from '@duckdb/node-api';
import { RESPELL_FUNCTION, respell } from '../../sql/binder/input/respell.ts';
import { evaluateFormula, FORMULA_FUNCTION } from '../../sql/binder/numeric/formula.ts';
import type { Caller, Callers } from './callers.ts';

function textFunction(name: string, apply: (text: string) => string | null, callers: Callers): DuckDBScalarFunction {
  return DuckDBScalarFunction.create({
    name,
    parameterTypes: [VARCHAR],
    returnType: VARCHAR,
    bindFunction: (info) => info.setBindData(callers.of(info)),
    mainFunction(info, input, output) {
      const { isAbandoned } = info.bindData as Caller;
      const texts = input.getColumnVector(0);
      const { rowCount } = input;
      for (let row = 0; row < rowCount; row++) {
        const text = isAbandoned ? null : texts.getItem(row);
        output.setItem(row, typeof text === 'string' ? apply(text) : null);
      }
      output.flush();
    },
  });
}

/** They then serve every connection of the database. */
export function registerCallbacks(connection: DuckDBConnection, callers: Callers): void {
  connection.registerScalarFunction(textFunction(FORMULA_FUNCTION, evaluateFormula, callers));
  connection.registerScalarFunction(textFunction(RESPELL_FUNCTION, respell, callers));
}
