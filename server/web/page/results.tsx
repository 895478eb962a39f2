// What an inquiry found: its charts or rows, its notices, or why there are none.
import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { QueryAnswer, Remark } from '../api.ts';
import { MOST_RESULTS, PAGE_OF_RESULTS, type Wishes } from '../question/choices.ts';
import { cellText, csvOf } from '../question/csv.ts';
import { commonTrend } from '../question/panels.ts';
import { amount, emptyWords, headingOf, methodWords, numberText } from '../question/wording.ts';
import { Card } from './card.tsx';
import { download } from './exports.ts';
import type { Found, Inquiry } from './inquiry.ts';

const ROWS_SHOWN = 200;
const CELL_CHARACTERS = 200;
const LEAST_CARD_WIDTH = 360;
/** As in page.css. */
const [GAP, CARD_PADDING] = [12, 26];
/** A quicker answer comes without a flicker. */
const PATIENCE_MILLISECONDS = 300;

function Said({ remark: { message, detail, hint }, isError }: { remark: Remark; isError?: boolean }): JSX.Element {
  return (
    <p class={isError ? 'said error' : 'said'} role={isError ? 'alert' : 'note'}>
      {message.replace(/^\w/, (letter) => letter.toUpperCase())}
      {[detail, hint].map((text) => text && <span key={text}>{text}</span>)}
    </p>
  );
}

function Running({ onCancel }: { onCancel(): void }): JSX.Element | null {
  const [ticks, setTicks] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTicks((count) => count + 1), PATIENCE_MILLISECONDS);
    const press = ({ key }: KeyboardEvent) => key === 'Escape' && onCancel();
    addEventListener('keydown', press);
    return () => {
      clearInterval(timer);
      removeEventListener('keydown', press);
    };
  }, []);
  if (ticks === 0) return null;
  const seconds = Math.floor((ticks * PATIENCE_MILLISECONDS) / 1000);
  return (
    <>
      <span class="running">
        <span role="status">Running…</span> {seconds > 0 && `${seconds} s`}
      </span>
      <button type="button" title="Esc" onClick={onCancel}>
        Cancel
      </button>
    </>
  );
}

function Rows({ answer: { columns, rows } }: { answer: QueryAnswer }): JSX.Element {
  const clipped = (text: string): string =>
    text.length > CELL_CHARACTERS ? `${text.slice(0, CELL_CHARACTERS)}…` : text;
  return (
    <div class="table card">
      <table>
        {rows.length > ROWS_SHOWN && <caption>The first {ROWS_SHOWN} rows. The CSV file has more.</caption>}
        <thead>
          <tr>
            {columns.map(({ name, kind }, index) => (
              <th key={index} class={kind}>
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, ROWS_SHOWN).map((row, index) => (
            <tr key={index}>
              {row.map((cell, column) => (
                <td key={column} class={columns[column].kind}>
                  {clipped(cellText(cell))}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

interface FindingsProps {
  readonly found: Found;
  onChange(wishes: Wishes): void;
}

function Charts({ found, onChange }: FindingsProps): JSX.Element {
  const grid = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const element = grid.current as HTMLElement;
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    setWidth(element.clientWidth);
    return () => observer.disconnect();
  }, []);
  const { panels, asked } = found;
  // Who clicks on a shape wants others of that shape.
  const ask = (wishes: Wishes): void =>
    onChange({
      ...wishes,
      limit: undefined,
      ...(wishes.question === 'like' && asked?.method.shape && { shape: true }),
    });
  const fitting = Math.max(1, Math.min(3, Math.floor(width / LEAST_CARD_WIDTH)));
  const across = panels.length === 4 ? Math.min(2, fitting) : Math.min(panels.length, fitting);
  const chartWidth = Math.floor((width - GAP * (across - 1)) / across) - CARD_PADDING;
  return (
    <div ref={grid} class="charts" style={{ gridTemplateColumns: `repeat(${across}, minmax(0, 1fr))` }}>
      {width > 0 && panels.map((panel, index) => <Card key={index} panel={panel} width={chartWidth} onAsk={ask} />)}
    </div>
  );
}

function CommonTrend({ found: { answer, asked }, onChange }: FindingsProps): JSX.Element | null {
  const value = asked && commonTrend(answer, asked);
  if (!asked || !value) return null;
  const { filters, item } = asked.choices;
  return (
    <p class="said row">
      Most of these pairs have {value}.
      <button
        type="button"
        onClick={() => onChange({ filters: [...filters, { column: item.name, test: 'ne', value }] })}
      >
        Leave it out
      </button>
      {!asked.method.shape && (
        <button type="button" onClick={() => onChange({ shape: true })}>
          Compare shapes instead
        </button>
      )}
    </p>
  );
}

function Findings({ found, onChange }: FindingsProps): JSX.Element {
  const { answer, asked, panels } = found;
  const limit = asked && asked.choices.question !== 'typical' ? asked.choices.limit : MOST_RESULTS;
  return (
    <div class="findings">
      {answer.capped && (
        <Said
          remark={{
            message: `The explorer stopped after ${amount(answer.rows.length, 'row')}. A PostgreSQL client gets them all.`,
          }}
        />
      )}
      {panels.length > 0 && <Charts found={found} onChange={onChange} />}
      <CommonTrend found={found} onChange={onChange} />
      {asked && panels.length === 0 && (
        <p class="empty card">{emptyWords(asked.choices, asked.method, asked.survey)}</p>
      )}
      {!asked && answer.columns.length > 0 && <Rows answer={answer} />}
      {answer.notices.map((notice, index) => (
        <Said key={index} remark={notice} />
      ))}
      {answer.rows.length === limit && limit < MOST_RESULTS && (
        <button
          type="button"
          class="quiet more"
          onClick={() => onChange({ limit: Math.min(MOST_RESULTS, limit + PAGE_OF_RESULTS) })}
        >
          Show more
        </button>
      )}
    </div>
  );
}

interface ResultsProps {
  readonly inquiry: Inquiry;
  onChange(wishes: Wishes): void;
  onCancel(): void;
  onRetry(): void;
}

export function Results({ inquiry, onChange, onCancel, onRetry }: ResultsProps): JSX.Element {
  const { status, found, error, tables, table } = inquiry;
  const { asked, answer } = found ?? {};
  const heading = asked ? headingOf(asked.choices, asked.method) : found && 'The result of your SQL';
  useEffect(() => {
    document.title = heading ? `${heading} · Trendwise` : 'Trendwise';
  }, [heading]);
  return (
    <section class="results" aria-label="Results" aria-busy={status === 'running'}>
      <div class="summary">
        <div>
          {(heading || error) && <h2>{heading ?? 'There is no answer'}</h2>}
          {asked && <p>{methodWords(asked.choices, asked.method)}</p>}
        </div>
        <div class="row">
          {status === 'running' && <Running onCancel={onCancel} />}
          {status === 'done' && answer && (
            <>
              <span role="status">
                {amount(answer.rows.length, 'row')} in {numberText(Math.ceil(answer.milliseconds))} ms
              </span>
              <button
                type="button"
                onClick={() => download(`${table?.name ?? 'result'}.csv`, 'text/csv', csvOf(answer))}
              >
                Download CSV
              </button>
            </>
          )}
        </div>
      </div>
      {error && <Said remark={error} isError />}
      {status === 'held' && (
        <Said remark={{ message: 'This address brings SQL of its own. Read it, and press Run if you want it.' }} />
      )}
      {status === 'cancelled' && (
        <p class="empty card" role="status">
          Cancelled.{' '}
          <button type="button" onClick={onRetry}>
            Ask again
          </button>
        </p>
      )}
      {status === 'done' && !found && (
        <p class="empty card">
          {tables?.length
            ? 'This table lacks the two columns that make trends. Pick another, or write SQL below.'
            : 'There are no tables yet. Start the server with a file, as in: trendwise sales.csv --web'}
        </p>
      )}
      {found && <Findings found={found} onChange={onChange} />}
    </section>
  );
}
