import type { Overloads } from '../overload.ts';

export const FUNCTIONS: Overloads = {};

export const OPERATORS: Overloads = {};
