// Runs PostgreSQL 18's client programs against a server, and reads back all that a server holds.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { POSTGRES_18 } from '../../support/postgres.ts';
import { RAW_TEXT } from '../../support/server.ts';

/** Gives the command's output. It fails if the command fails, or so much as warns. */
export function shell(command, { host, port, user, database }, cwd) {
  const PATH = POSTGRES_18 + delimiter + process.env.PATH;
  const env = { PATH, PGHOST: host, PGPORT: `${port}`, PGUSER: user, PGDATABASE: database };
  return new Promise((resolve, reject) =>
    execFile(
      'bash',
      ['--norc', '-euo', 'pipefail', '-c', command],
      { cwd, env, maxBuffer: 2 ** 28 },
      (error, stdout, stderr) => (error || stderr ? reject(new Error(`${command}\n${stderr}`)) : resolve(stdout)),
    ),
  );
}

export async function runScript(client, file) {
  const statements = readFileSync(new URL(file, import.meta.url), 'utf8').match(/^[^-\n].*/gm);
  for (const statement of statements) {
    await client.query(statement).catch((error) => Promise.reject(new Error(`${statement}\n${error.message}`)));
  }
}

export async function rowsOf(client, text) {
  return (await client.query({ text, rowMode: 'array', types: RAW_TEXT })).rows;
}

const OWN = "relnamespace::regnamespace::text !~ '^(pg_|information_schema)'";

/** The rows of every table, SQL view and sequence, by name. */
export async function contents(client) {
  const relations = await rowsOf(
    client,
    `SELECT oid::regclass, relkind FROM pg_class WHERE relkind IN ('r', 'v', 'm', 'S') AND relispopulated AND ${OWN}`,
  );
  const found = {};
  for (const [name, kind] of relations) {
    const text = `SELECT ${kind === 'S' ? 'last_value, is_called' : '*'} FROM ${name}`;
    const { fields, rows } = await client.query({ text, rowMode: 'array', types: RAW_TEXT });
    found[name] = { kind, columns: fields.map((field) => `${field.name} ${field.dataTypeID}`), rows: rows.toSorted() };
  }
  return found;
}

/** The names of the constraints and indexes, the defaults, and the comments. */
export function parts(client) {
  return rowsOf(
    client,
    `SELECT c.oid::regclass::text, part FROM pg_class c, LATERAL (
       SELECT concat_ws(' ', conname, contype, conkey, condeferred, confdeltype, obj_description(oid)) FROM pg_constraint WHERE conrelid = c.oid
       UNION ALL SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid = c.oid
       UNION ALL SELECT concat_ws(' ', attname, attidentity, attgenerated, atthasdef) FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0
       UNION ALL SELECT description FROM pg_description WHERE objoid = c.oid AND classoid = c.tableoid
       UNION ALL SELECT concat_ws(' ', relkind, relpersistence, relispopulated)) AS parts (part)
     WHERE ${OWN} ORDER BY 1, 2`,
  );
}
