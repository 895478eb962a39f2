// The question, its columns and its options, laid out as a sentence.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { DescribedColumn } from '../api.ts';
import {
  AGGREGATES,
  type Choices,
  isDated,
  QUESTIONS,
  type QuestionKind,
  UNITS,
  type Wishes,
} from '../question/choices.ts';
import { type Method, methodOf } from '../question/method.ts';
import { EMPTY_SURVEY, MOST_SUGGESTIONS } from '../question/survey.ts';
import { amount, stepWord } from '../question/wording.ts';
import { Check, Entry, Select } from './fields.tsx';
import { Filter } from './filters.tsx';
import type { Inquiry } from './inquiry.ts';
import { Sketch } from './sketch.tsx';

interface PartProps {
  readonly choices: Choices;
  readonly method: Method;
  onChange(wishes: Wishes): void;
}

const named = (columns: readonly DescribedColumn[]): string[][] => columns.map(({ name }) => [name, name]);

/** An address may hold a number that is not among the usual ones. */
function numbered(usual: number[], present: number | undefined, text: (n: number) => string): string[][] {
  return [...new Set([...usual, present ?? usual[0]])].sort((a, b) => a - b).map((n) => [String(n), text(n)]);
}

function Columns({ choices, method, items, onChange }: PartProps & { items: readonly string[] }): JSX.Element {
  const { table, question, item, grouping, measured } = choices;
  const usable = table.columns.filter(({ kind }) => kind !== 'other');
  const others = usable.filter((column) => column !== item);
  const numbers = others.filter((column) => column.kind === 'number' && column !== grouping);
  const entry = (label: string, lead: string, which: 'first' | 'second'): JSX.Element => (
    <Entry
      label={label}
      lead={lead}
      value={method[which]}
      suggestions={items}
      onPick={(value) => onChange({ [which]: value })}
    />
  );
  return (
    <>
      <Select
        label="Item"
        lead={question === 'gap' ? 'Compare' : 'Compare each'}
        value={item.name}
        options={named(usable)}
        onPick={(name) => onChange({ item: name, first: undefined, second: undefined })}
      />
      {question === 'like' && entry('This one', 'with', 'first')}
      {question === 'gap' && entry('This one', '', 'first')}
      {question === 'gap' && entry('That one', 'with', 'second')}
      <Select
        label="Aggregate"
        lead="by the"
        value={choices.aggregate}
        options={Object.entries(AGGREGATES).filter(([name]) => name === 'count' || numbers.length > 0)}
        onPick={(aggregate) => onChange({ aggregate })}
      />
      {measured && (
        <Select
          label="Measure"
          lead=""
          value={measured.name}
          options={named(numbers)}
          onPick={(name) => onChange({ measured: name })}
        />
      )}
      {question !== 'gap' && (
        <Select
          label="Grouping"
          lead="along"
          value={grouping.name}
          options={named(others)}
          onPick={(name) => onChange({ grouping: name, unit: undefined })}
        />
      )}
      {question !== 'gap' && isDated(grouping) && (
        <Select
          label="Dates"
          lead=""
          value={choices.unit}
          options={Object.entries(UNITS).filter(([unit]) => unit !== 'exact' || grouping.kind === 'timestamp')}
          onPick={(unit) => onChange({ unit })}
        />
      )}
      {question === 'typical' && (
        <Select
          label="Shapes"
          lead="in"
          value={String(choices.kinds)}
          options={numbered([2, 3, 4, 6, 9, 12], choices.kinds, (n) => amount(n, 'shape'))}
          onPick={(kinds) => onChange({ kinds: Number(kinds) })}
        />
      )}
    </>
  );
}

function Options({ choices, method, onChange }: PartProps): JSX.Element {
  const steps = (n: number): string => amount(n, stepWord(choices));
  const number = (
    name: 'smooth' | 'lag' | 'overlap',
    label: string,
    value: number | undefined,
    options: string[][],
  ) => (
    <Select
      label={label}
      value={String(value ?? '')}
      options={options}
      fixed={method.fixed[name]}
      onPick={(text) => onChange({ [name]: Number(text) || undefined })}
    />
  );
  return (
    <>
      <Check
        label="Same shape, whatever the size"
        value={method.shape}
        fixed={method.fixed.shape}
        onPick={(shape) => onChange({ shape })}
      />
      <Check label="Error bars" value={method.bars} fixed={method.fixed.bars} onPick={(bars) => onChange({ bars })} />
      {number('smooth', 'Smooth', method.smooth, [
        ['', 'no'],
        ...numbered([3, 4, 7, 12, 28], method.smooth, (n) => `over ${steps(n)}`),
      ])}
      {number('lag', 'Allow a lag', method.lag, [
        ['', 'no'],
        ...numbered([1, 2, 3, 7, 14], method.lag, (n) => `up to ${steps(n)}`),
      ])}
      {number('overlap', 'Overlap', choices.overlap, [
        ['', 'automatic'],
        ...numbered([1, 25, 50, 80, 100], choices.overlap, (n) => `at least ${n}%`),
      ])}
    </>
  );
}

interface PickersProps {
  readonly inquiry: Inquiry;
  /** True while the result is that of the user's own SQL. */
  readonly isWritten: boolean;
  onChange(wishes: Wishes): void;
}

export function Pickers({
  inquiry: { choices, survey = EMPTY_SURVEY },
  isWritten,
  onChange,
}: PickersProps): JSX.Element | null {
  const [showsOptions, setShowsOptions] = useState(false);
  if (!choices) return null;
  const part = { choices, method: methodOf(choices, survey), onChange };
  const { filters, table, item, grouping } = choices;
  const toFilter = table.columns.find((column) => column.kind === 'text' && column !== item) ?? grouping;
  const addFilter = (): void =>
    onChange({
      filters: [...filters, { column: toFilter.name, test: toFilter.kind === 'text' ? 'eq' : 'ge', value: '' }],
    });
  return (
    <section class="pickers card" aria-label="Question">
      <nav aria-label="Questions">
        {Object.entries(QUESTIONS).map(([question, text]) => (
          <button
            key={question}
            type="button"
            class="tab"
            aria-pressed={!isWritten && question === choices.question}
            onClick={() => onChange({ question: question as QuestionKind, limit: undefined })}
          >
            {text}
          </button>
        ))}
      </nav>
      {!isWritten && (
        <div class="body">
          <div class="rows">
            <div class="row">
              <Columns {...part} items={[...survey.trends.keys()].slice(0, MOST_SUGGESTIONS)} />
              <button type="button" class="quiet" onClick={addFilter}>
                + Filter
              </button>
              <button
                type="button"
                class="quiet when-narrow"
                aria-expanded={showsOptions}
                onClick={() => setShowsOptions(!showsOptions)}
              >
                Options
              </button>
            </div>
            {filters.map((filter, index) => (
              <Filter
                key={index}
                table={table}
                filter={filter}
                lead={index === 0 ? 'Only where' : 'and'}
                onChange={(changed) =>
                  onChange({ filters: filters.toSpliced(index, 1, ...(changed ? [changed] : [])) })
                }
              />
            ))}
            <div class={showsOptions ? 'row options open' : 'row options'}>
              <Options {...part} />
            </div>
          </div>
          {choices.question === 'drawn' && (
            <Sketch pattern={choices.pattern} onDraw={(pattern) => onChange({ pattern })} />
          )}
        </div>
      )}
    </section>
  );
}
