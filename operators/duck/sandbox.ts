import { lstatSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { fail, SqlError } from '../../sql/errors.ts';
import { quoteText } from '../../sql/quote.ts';

const MAX_LINKS = 40;

/** The files that clients' SQL may touch: those under the allowed folders, but never the database's own. */
export class Sandbox {
  private readonly folders: readonly string[];
  private readonly databasePath: string | undefined;

  constructor(folders: readonly string[], databasePath?: string) {
    this.databasePath = databasePath;
    this.folders = folders.map((folder) => {
      if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
        fail('undefined_file', `the allowed folder ${folder} does not exist`);
      }
      return join(realpathSync.native(folder), sep);
    });
  }

  /** Returns the real path, or throws 42501. DuckDB's own check lets `link/../file` and the database's files through. */
  check(path: string): string {
    const real = realPath(path);
    if (real && !this.isOwn(real) && this.folders.some((folder) => (real + sep).startsWith(folder))) return real;
    throw fileDenied(path);
  }

  /** Makes DuckDB enforce the folders, and refuse extensions and every setting but the time zone. */
  lockingSql(): string {
    return `
      SET allowed_directories = [${this.folders.map(quoteText).join(', ')}];
      SET allowed_configs = ['TimeZone'];
      SET enable_external_access = false;
      SET lock_configuration = true`;
  }

  private isOwn(real: string): boolean {
    const own = this.databasePath;
    if (own === undefined) return false;
    if (real.startsWith(`${own}.wal`) || real.startsWith(`${own}.tmp`)) return true;
    return [own, `${own}.wal`].some((file) => real === file || mayMatch(real.split(sep), file.split(sep)));
  }
}

/** Whether a glob could name a file, judging each part by the text before its first wildcard and after its last. */
function mayMatch(glob: readonly string[], file: readonly string[]): boolean {
  const fits = (part: string, name = ''): boolean => {
    const pieces = part.split(/[*?[\]]/);
    return pieces.length === 1 ? part === name : name.startsWith(pieces[0]) && name.endsWith(pieces[pieces.length - 1]);
  };
  const anyDepth = glob.indexOf('**');
  if (anyDepth < 0) return glob.length === file.length && glob.every((part, index) => fits(part, file[index]));
  const startFits = glob.slice(0, anyDepth).every((part, index) => fits(part, file[index]));
  return startFits && fits(glob[glob.length - 1], file.at(-1));
}

export function fileDenied(path: string): SqlError {
  return new SqlError('insufficient_privilege', `permission denied for file "${path}"`, {
    hint: "SQL can use files only under a folder named by --allow-dir. psql's \\copy uses the client's files.",
  });
}

/** Follows links and `..` as the system would, also to a file that does not exist yet. */
export function realPath(path: string, links = 0): string | undefined {
  try {
    const entry = lstatSync(path, { throwIfNoEntry: false });
    if (entry?.isSymbolicLink()) {
      const target = readlinkSync(path);
      if (links >= MAX_LINKS) return undefined;
      return realPath(isAbsolute(target) ? target : dirname(path) + sep + target, links + 1);
    }
    if (entry) return realpathSync.native(path);
    const parent = realPath(dirname(path), links);
    return parent === undefined || basename(path) === '..' ? undefined : join(parent, basename(path));
  } catch {
    return undefined;
  }
}
