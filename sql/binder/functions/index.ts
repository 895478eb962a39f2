import type { Overloads } from '../overload.ts';
import { LIKE_FUNCTIONS } from '../overloads/like.ts';
import { ARRAY_FUNCTIONS, ARRAY_OPERATORS } from './arrays.ts';
import { BINARY_FUNCTIONS, BINARY_OPERATORS } from './binary.ts';
import { DATE_ARITHMETIC_FUNCTIONS, DATE_OPERATORS } from './date-arithmetic.ts';
import { mergeOverloads } from './define.ts';
import { EXTRACT_FUNCTIONS } from './extract.ts';
import { FORMAT_FUNCTIONS } from './format.ts';
import { FORMAT_DATE_FUNCTIONS } from './format-date.ts';
import { FORMAT_NUMBER_FUNCTIONS } from './format-number.ts';
import { INTERVAL_FUNCTIONS, INTERVAL_OPERATORS } from './intervals.ts';
import { JSON_BUILD_FUNCTIONS } from './json-build.ts';
import { JSON_EDIT_FUNCTIONS, JSON_EDIT_OPERATORS } from './json-edit.ts';
import { JSON_READ_FUNCTIONS, JSON_READ_OPERATORS } from './json-read.ts';
import { MAKE_DATE_FUNCTIONS } from './make-date.ts';
import { MATH_FUNCTIONS, MATH_OPERATORS } from './math.ts';
import { PARSE_DATE_FUNCTIONS } from './parse-date.ts';
import { REGEX_FUNCTIONS, REGEX_OPERATORS } from './regex.ts';
import { ROUNDING_FUNCTIONS } from './rounding.ts';
import { SERIES_FUNCTIONS } from './series.ts';
import { SESSION_FUNCTIONS } from './session.ts';
import { SPARKLINE_FUNCTIONS } from './sparkline.ts';
import { STRING_FUNCTIONS, STRING_OPERATORS } from './strings.ts';
import { TIME_ZONE_FUNCTIONS } from './time-zone.ts';
import { TRUNCATE_FUNCTIONS } from './truncate.ts';

export const FUNCTIONS: Overloads = mergeOverloads(
  ARRAY_FUNCTIONS,
  BINARY_FUNCTIONS,
  DATE_ARITHMETIC_FUNCTIONS,
  EXTRACT_FUNCTIONS,
  FORMAT_DATE_FUNCTIONS,
  FORMAT_NUMBER_FUNCTIONS,
  FORMAT_FUNCTIONS,
  INTERVAL_FUNCTIONS,
  JSON_BUILD_FUNCTIONS,
  JSON_EDIT_FUNCTIONS,
  JSON_READ_FUNCTIONS,
  LIKE_FUNCTIONS,
  MAKE_DATE_FUNCTIONS,
  MATH_FUNCTIONS,
  PARSE_DATE_FUNCTIONS,
  REGEX_FUNCTIONS,
  ROUNDING_FUNCTIONS,
  SERIES_FUNCTIONS,
  SESSION_FUNCTIONS,
  SPARKLINE_FUNCTIONS,
  STRING_FUNCTIONS,
  TIME_ZONE_FUNCTIONS,
  TRUNCATE_FUNCTIONS,
);

export const OPERATORS: Overloads = mergeOverloads(
  ARRAY_OPERATORS,
  BINARY_OPERATORS,
  DATE_OPERATORS,
  INTERVAL_OPERATORS,
  JSON_EDIT_OPERATORS,
  JSON_READ_OPERATORS,
  MATH_OPERATORS,
  REGEX_OPERATORS,
  STRING_OPERATORS,
);
