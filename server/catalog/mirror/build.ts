// `npm run build:mirror`: saves the mirror's data directory, unless the saved one is up to date.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { PGlite } from '@electric-sql/pglite';
import { savedDirectory } from './saved.ts';
import { TEMPLATE } from './template.ts';

const file = savedDirectory();
const stampFile = `${file}.stamp`;
const engine = createRequire(import.meta.url).resolve('@electric-sql/pglite');
const stamp = createHash('sha256').update(TEMPLATE).update(readFileSync(engine)).digest('hex');

if (!existsSync(file) || !existsSync(stampFile) || readFileSync(stampFile, 'utf8') !== stamp) {
  const database = await PGlite.create({ initDbStartParams: ['--wal-segsize=1'] });
  await database.exec(TEMPLATE);
  await database.exec('VACUUM ANALYZE');
  await database.exec('CHECKPOINT');
  writeFileSync(file, Buffer.from(await (await database.dumpDataDir('gzip')).arrayBuffer()));
  writeFileSync(stampFile, stamp);
  await database.close();
}
