import { type DuckDBConnection, DuckDBScalarFunction, VARCHAR } from '@duckdb/node-api';
import { evaluateFormula, FORMULA_FUNCTION } from '../../sql/dialect/numeric/formula.ts';

/** Lets every connection of this database work out the digits of a `numeric` that no DECIMAL holds. */
export function registerNumericFunction(connection: DuckDBConnection): void {
  const definition = DuckDBScalarFunction.create({
    name: FORMULA_FUNCTION,
    parameterTypes: [VARCHAR],
    returnType: VARCHAR,
    mainFunction(_info, input, output) {
      const formulas = input.getColumnVector(0);
      const { rowCount } = input;
      for (let row = 0; row < rowCount; row++) {
        const text = formulas.getItem(row);
        output.setItem(row, typeof text === 'string' ? evaluateFormula(text) : null);
      }
      output.flush();
    },
  });
  connection.registerScalarFunction(definition);
}
