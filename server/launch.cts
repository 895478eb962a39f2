#!/usr/bin/env node
// Each running DuckDB statement holds a thread of libuv's pool, so with the usual four a light query would wait
// behind heavy ones. The pool is sized at its first use, and loading an ES module is one: hence this CommonJS file.
process.env.UV_THREADPOOL_SIZE ??= '128';
import('./main.ts');
