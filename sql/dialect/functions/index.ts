import type { Overloads } from '../overload.ts';
import { BINARY_FUNCTIONS, BINARY_OPERATORS } from './binary.ts';
import { DATE_ARITHMETIC_FUNCTIONS, DATE_OPERATORS } from './date-arithmetic.ts';
import { mergeOverloads } from './define.ts';
import { EXTRACT_FUNCTIONS } from './extract.ts';
import { FORMAT_FUNCTIONS } from './format.ts';
import { INTERVAL_FUNCTIONS, INTERVAL_OPERATORS } from './intervals.ts';
import { MAKE_DATE_FUNCTIONS } from './make-date.ts';
import { MATH_FUNCTIONS, MATH_OPERATORS } from './math.ts';
import { ROUNDING_FUNCTIONS } from './rounding.ts';
import { STRING_FUNCTIONS, STRING_OPERATORS } from './strings.ts';
import { TIME_ZONE_FUNCTIONS } from './time-zone.ts';
import { TRUNCATE_FUNCTIONS } from './truncate.ts';

export const FUNCTIONS: Overloads = mergeOverloads(
  BINARY_FUNCTIONS,
  DATE_ARITHMETIC_FUNCTIONS,
  EXTRACT_FUNCTIONS,
  FORMAT_FUNCTIONS,
  INTERVAL_FUNCTIONS,
  MAKE_DATE_FUNCTIONS,
  MATH_FUNCTIONS,
  ROUNDING_FUNCTIONS,
  STRING_FUNCTIONS,
  TIME_ZONE_FUNCTIONS,
  TRUNCATE_FUNCTIONS,
);

export const OPERATORS: Overloads = mergeOverloads(
  BINARY_OPERATORS,
  DATE_OPERATORS,
  INTERVAL_OPERATORS,
  MATH_OPERATORS,
  STRING_OPERATORS,
);
