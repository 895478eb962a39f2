// From an address to its answer, step by step, so that the page can show each thing as soon as it is known.
import type { DescribedTable, QueryAnswer, Remark } from '../api.ts';
import { type Choices, MOST_RESULTS, settle, type Wishes } from '../question/choices.ts';
import { methodOf } from '../question/method.ts';
import { type Asked, type ChartPanel, panelsOf } from '../question/panels.ts';
import { questionSql } from '../question/sql.ts';
import { EMPTY_SURVEY, readSurvey, type Survey, surveySql } from '../question/survey.ts';
import { RequestFailure, remembered, request } from './requests.ts';

export interface Found {
  readonly answer: QueryAnswer;
  readonly panels: readonly ChartPanel[];
  /** Absent for SQL that the user wrote. */
  readonly asked?: Asked;
}

export interface Inquiry {
  /** `held`: the address has SQL of its own, which waits for a click. */
  readonly status: 'running' | 'done' | 'failed' | 'cancelled' | 'held' | 'locked';
  readonly tables?: readonly string[];
  readonly table?: DescribedTable;
  readonly choices?: Choices;
  /** The last one, until that of the present choices has run. */
  readonly survey?: Survey;
  readonly sql?: string;
  readonly found?: Found;
  readonly error?: Remark;
}

type Report = (news: Partial<Inquiry>) => void;

/** The server says where in the survey an error is, which the user never sees. */
const withoutPosition = (error: unknown): never => {
  throw error instanceof RequestFailure && !error.needsLogin
    ? new RequestFailure({ ...error.remark, position: undefined })
    : error;
};

async function choose(wishes: Wishes, signal: AbortSignal, report: Report): Promise<Choices | undefined> {
  const tables = await remembered('tables', {}, signal);
  report({ tables });
  const name = wishes.table ?? tables[0];
  if (name === undefined) return undefined;
  const table = await remembered('table', { name, unpivot: wishes.unpivot }, signal).catch((error) => {
    report({ table: undefined, choices: undefined });
    return withoutPosition(error);
  });
  const choices = settle(wishes, table);
  report({ table, choices });
  return choices;
}

async function run(wishes: Wishes, mayRunSql: boolean, signal: AbortSignal, report: Report): Promise<void> {
  if (wishes.sql !== undefined) {
    const { sql } = wishes;
    report({ sql });
    // The user's SQL may not need the table, so one that cannot be read does not stop it.
    await choose(wishes, signal, report).catch((error) => {
      if (error.needsLogin) throw error;
    });
    if (!mayRunSql) return report({ status: 'held', found: undefined });
    const answer = await request('query', { sql }, signal);
    return report({ status: 'done', found: { answer, panels: panelsOf(answer, MOST_RESULTS) } });
  }

  const choices = await choose(wishes, signal, report);
  if (!choices) return report({ status: 'done', sql: '', found: undefined });
  const surveyed = await remembered('query', { sql: surveySql(choices) }, signal).catch((error) => {
    report({ sql: questionSql(choices, methodOf(choices, EMPTY_SURVEY)) });
    return withoutPosition(error);
  });
  const survey = readSurvey(surveyed);
  const asked = { choices, survey, method: methodOf(choices, survey) };
  const sql = questionSql(choices, asked.method);
  report({ survey, sql });
  const answer = await request('query', { sql }, signal);
  report({ status: 'done', found: { answer, asked, panels: panelsOf(answer, MOST_RESULTS, asked) } });
}

/** Reports nothing once `signal` has aborted. */
export async function inquire(wishes: Wishes, mayRunSql: boolean, signal: AbortSignal, onNews: Report): Promise<void> {
  const report: Report = (news) => signal.aborted || onNews(news);
  report({ status: 'running', error: undefined });
  try {
    await run(wishes, mayRunSql, signal, report);
  } catch (error) {
    const { needsLogin, remark = { message: String(error) } } = error as RequestFailure;
    report(needsLogin ? { status: 'locked' } : { status: 'failed', error: remark, found: undefined });
  }
}
