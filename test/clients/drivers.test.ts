import { existsSync } from 'node:fs';
import { it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPostgres } from '../support/postgres.ts';
import { expectSameScenarios, PYTHON, program, succeeds, useServers } from './setup.ts';

const JAR = '/usr/share/java/postgresql.jar';
const ODBC_DRIVER = "import pyodbc; assert 'PostgreSQL Unicode' in pyodbc.drivers()";
const JAVA_ARGS = ['-XX:TieredStopAtLevel=1', '-Dfile.encoding=UTF-8', '-cp', JAR, program('WithJdbc.java')];
const python = (check, file) => [succeeds(PYTHON, '-c', check), PYTHON, [program(file)]];

/** For each driver: whether it is installed, and the command that runs its scenarios. */
const DRIVERS = {
  psycopg: python('import psycopg', 'with_psycopg.py'),
  asyncpg: python('import asyncpg', 'with_asyncpg.py'),
  'SQLAlchemy with psycopg2': python('import sqlalchemy, psycopg2', 'with_sqlalchemy.py'),
  'sqlglot with psycopg2': python('import sqlglot, psycopg2', 'with_sqlglot.py'),
  'psqlODBC with pyodbc': python(ODBC_DRIVER, 'with_pyodbc.py'),
  'pgJDBC with a JDK': [existsSync(JAR) && succeeds('javac', '-version'), 'java', JAVA_ARGS],
  pg: [true, process.execPath, [program('with-node.mjs'), 'pg']],
  postgres: [true, process.execPath, [program('with-node.mjs'), 'postgres']],
  Kysely: [true, process.execPath, [program('with-kysely.mjs')]],
};

describeWith('PostgreSQL', hasPostgres, 'drivers', () => {
  const targets = useServers();
  for (const [name, [installed, command, args]] of Object.entries(DRIVERS)) {
    describeWith(name, installed, name, () => {
      it('sees what it sees on PostgreSQL', () => expectSameScenarios(targets, command, args));
    });
  }
});
