import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Logger } from 'pino';
import { registerClaimFunction } from '../operators/duck/claim-function.ts';
import { Database, type DatabaseOptions } from '../operators/duck/database.ts';
import { Runtime } from '../operators/runtime.ts';
import { makeVerifier } from './auth/scram.ts';
import { loadTls } from './auth/tls.ts';
import { Catalog } from './catalog/catalog.ts';
import { prepareStorage } from './catalog/storage.ts';
import type { LoadedTable } from './files/load.ts';
import { DEFAULT_LIMITS } from './limits.ts';
import { MemoryGuard, machineBytes, memoryCeiling } from './memory-guard.ts';
import type { ServerOptions } from './options.ts';
import { AdvisoryLocks } from './session/advisory-locks.ts';
import { RowClaims } from './session/row-claims.ts';
import { restoreSequences, retireMarks } from './session/sequence-marks.ts';
import type { Services } from './session/services.ts';
import { Sessions } from './session/sessions.ts';
import { DataVersions } from './session/versions.ts';
import { WriteTurns } from './session/write-turns.ts';

/** All of a server but its socket. */
export interface Engine extends Services {
  /** Checkpoints. Call once no session is left. */
  close(): Promise<void>;
}

const DEFAULT_MEMORY_SHARE = 0.8;

/** Opens the database, loads the files, and then locks DuckDB's access to the machine. */
export async function openEngine(
  options: ServerOptions,
  log: Logger,
  onLost?: DatabaseOptions['onLost'],
): Promise<Engine> {
  const { files = [], fileOptions = [], readOnly = false, threads = availableParallelism(), allowDirs = [] } = options;
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const tls = options.tls && loadTls(options.tls.cert, options.tls.key);
  if (readOnly && files.length === 0 && options.database !== undefined && !existsSync(options.database)) {
    throw new Error(`cannot serve ${options.database} read-only: no such file`);
  }
  const limitBytes = options.memoryBytes ?? DEFAULT_MEMORY_SHARE * machineBytes();
  // Half for DuckDB, and half for trends and the operator.
  const memoryBytes = Math.floor(limitBytes / 2);

  const database = await Database.open({ path: options.database, threads, memoryBytes, allowDirs, onLost });
  let runtime: Runtime | undefined;
  let catalog: Catalog | undefined;
  const close = async (): Promise<void> => {
    await Promise.all([catalog?.mirror.close(), runtime?.close()]);
    await database.close();
  };
  const claims = new RowClaims();
  try {
    await registerClaimFunction(database, (site, rows) => claims.claim(site, rows));
    await database.withConnection(prepareStorage);
    await restoreSequences(database);
    runtime = await Runtime.start({
      database,
      threads,
      memoryBytes,
      sources: new Map(Object.entries(options.sources ?? {})),
      warn: (message) => log.warn(message),
    });
    let loaded: LoadedTable[] = [];
    if (files.length > 0 || fileOptions.length > 0) {
      const { loadFiles } = await import('./files/load.ts');
      loaded = await loadFiles(database, { ...options, files, fileOptions, readOnly, log });
    }
    const { sources } = runtime;
    catalog = await database.withConnection(async (connection) => {
      const opened = await Catalog.open(connection, { sources, readOnly, log });
      if (loaded.length > 0)
        await (await import('./files/wide-tables.ts')).offerLongForms(loaded, opened, connection, log);
      return opened;
    });
    await database.lock();
    options.signal?.throwIfAborted();
  } catch (error) {
    await close();
    throw error;
  }
  const sessions = new Sessions(limits);
  const endWatch = options.guardMemory
    ? new MemoryGuard(sessions, memoryCeiling(limitBytes, threads)).watch()
    : undefined;
  return {
    database,
    runtime,
    catalog,
    limits,
    log,
    readOnly,
    tls,
    verifier: options.password ? makeVerifier(options.password) : undefined,
    sessions,
    versions: new DataVersions(),
    claims,
    turns: new WriteTurns(),
    locks: new AdvisoryLocks(),
    async close() {
      endWatch?.();
      // Marks that stay do no harm.
      await retireMarks(database).catch(() => {});
      await close();
    },
  };
}
