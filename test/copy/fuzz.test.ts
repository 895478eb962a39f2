import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FieldBatch } from '../../server/copy/batch.ts';
import { BINARY_HEADER, BINARY_TRAILER, BinaryParser } from '../../server/copy/binary-parser.ts';
import { COPY_DATA, LineEncoder } from '../../server/copy/line-encoder.ts';
import { copyOptions } from '../../server/copy/options.ts';
import { TextParser } from '../../server/copy/text-parser.ts';
import { RowEncoder } from '../../server/values/rows.ts';
import { CANONICAL } from '../../server/values/style.ts';
import { SqlError } from '../../sql/errors.ts';
import { parse } from '../../sql/parse.ts';
import { pgType } from '../../sql/types.ts';

const COLUMNS = ['a', 'b'].map((name) => ({ name, type: pgType('text') }));
const RUNS = { seed: 5, numRuns: 600 };
const unit = fc.constantFrom(...'ab0xN.,|"\'\\\t\r\n é😀');
const rows = fc.array(fc.tuple(...COLUMNS.map(() => fc.option(fc.string({ unit, maxLength: 6 })))), { maxLength: 5 });

describe.each(['', "DELIMITER '|' NULL '-'", 'CSV', "CSV QUOTE '''' ESCAPE '\\' NULL 'N'", 'BINARY'])(
  'COPY with %j',
  (tail) => {
    const options = copyOptions(parse(`COPY t FROM STDIN ${tail}`)[0].ast.CopyStmt, 'UTF8');
    const binary = options.format === 'binary';

    function written(values) {
      const lines = values.map((row) => {
        const batch = { kind: 'text', rows: [row] };
        if (binary) return new RowEncoder(COLUMNS, [1], CANONICAL).frame(batch, COPY_DATA, 0, 1).subarray(5);
        return new LineEncoder(COLUMNS, options, CANONICAL).encode(batch).subarray(5);
      });
      return Buffer.concat(binary ? [BINARY_HEADER, ...lines, BINARY_TRAILER] : lines);
    }

    /** The rows, or the error, for input that comes in pieces of `size` bytes. */
    function read(bytes, size) {
      const parser = binary ? new BinaryParser('t', COLUMNS) : new TextParser('t', COLUMNS, options);
      const batch = new FieldBatch(COLUMNS.length);
      try {
        for (let at = 0; at < bytes.length; at += size) parser.push(bytes.subarray(at, at + size), batch);
        parser.end(batch);
      } catch (error) {
        if (!(error instanceof SqlError)) throw error;
        return [error.code, error.message, error.where];
      }
      return batch.lines.map((_, row) => COLUMNS.map((_, column) => batch.field(row, column)));
    }

    it('reads back what it wrote, however the bytes are cut', () => {
      const size = fc.integer({ min: 1, max: 40 });
      fc.assert(
        fc.property(rows, size, (values, bytes) => void expect(read(written(values), bytes)).toEqual(values)),
        RUNS,
      );
    });

    it('gives damaged input the same rows or the same SQL error, however the bytes are cut', () => {
      const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\\"\'\r\n.')))));
      const property = fc.property(rows, edits, fc.nat(3), (values, changes, cut) => {
        const bytes = written(values);
        for (const [at, byte] of changes.slice(0, 3)) bytes[at % bytes.length] = byte;
        const damaged = bytes.subarray(0, Math.max(bytes.length - cut, 0));
        expect(read(damaged, 1)).toEqual(read(damaged, 1000));
      });
      fc.assert(property, RUNS);
    });
  },
);
