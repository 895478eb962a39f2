import type { Logger } from 'pino';
import type { Database } from '../../operators/duck/database.ts';
import type { Runtime } from '../../operators/runtime.ts';
import type { Verifier } from '../auth/scram.ts';
import type { Tls } from '../auth/tls.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Limits } from '../limits.ts';
import type { AdvisoryLocks } from './advisory-locks.ts';
import type { RowClaims } from './row-claims.ts';
import type { Sessions } from './sessions.ts';
import type { DataVersions } from './versions.ts';
import type { WriteTurns } from './write-turns.ts';

/** What the sessions of one server share. */
export interface Services {
  readonly database: Database;
  readonly runtime: Runtime;
  readonly catalog: Catalog;
  readonly sessions: Sessions;
  readonly versions: DataVersions;
  readonly claims: RowClaims;
  readonly turns: WriteTurns;
  readonly locks: AdvisoryLocks;
  readonly limits: Limits;
  readonly log: Logger;
  readonly readOnly: boolean;
  /** Without one, nobody is asked for a password. */
  readonly verifier: Verifier | undefined;
  readonly tls: Tls | undefined;
}
