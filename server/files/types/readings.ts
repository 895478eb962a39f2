// Chooses each text column's type and spelling from the counts of its cells.
import { FileError, type Guess, type Job, show } from '../job.ts';
import type { CellCounts, Fit } from './cell-counts.ts';
import { areMonthsOfYears, isForeignMonth, monthNumber } from './months.ts';
import type { Spelling } from './spellings.ts';

/** What kind of file the text came from, as far as that hints at how it is spelled. */
export type TextOrigin = 'commas' | 'semicolons' | 'text' | 'json' | 'excel';

export interface TextColumn {
  readonly name: string;
  /** The DuckDB type that the user gave it. */
  readonly given: string | undefined;
  readonly counts: CellCounts;
}

export interface Reading {
  readonly storage: string;
  /** Without one, DuckDB casts the text as it is. */
  readonly spelling?: Spelling;
  readonly guesses: readonly Guess[];
  /** True where no further cell could change the choice. */
  readonly settled?: boolean;
}

const NUMERIC_STORAGE = /^(SMALLINT|INTEGER|BIGINT|FLOAT|DOUBLE|DECIMAL)/;
export const DATE_STORAGE = /^(DATE|TIMESTAMP)/;

const DECIMALS = ['point', 'comma'] as const;
const ORDERS = ['dmy', 'mdy', 'ymd'] as const;
const ORDER_WORDS = { dmy: 'day first', mdy: 'month first', ymd: 'year first' };
const KIND_WORDS: Partial<Record<Spelling, string>> = {
  boolean: 'Booleans',
  point: 'numbers',
  comma: 'numbers',
  month: 'months',
  time: 'times',
  interval: 'durations',
  json: 'JSON',
};
/** A `double precision` holds this many digits exactly. */
const EXACT_DIGITS = 15;
const DATE_NAME = /(^|_)(date|datum|fecha|day|time|timestamp|datetime|at|on|ts|epoch)$|^date_|^index$/i;
const REMARK_NAME = /(^|_)(notes?|remarks?|comments?|description|flags?|status|name)$/i;

/** The spellings worth trying on a table. */
export function spellingsFor(origin: TextOrigin, { options }: Job): Spelling[] {
  const decimals = options.decimal ? [options.decimal] : DECIMALS;
  const orders = options.dates ? [options.dates] : ORDERS;
  const own: Spelling[] = origin === 'json' ? ['json'] : origin === 'excel' ? ['interval'] : [];
  return ['boolean', ...decimals, 'iso', ...orders, 'month', 'time', ...own];
}

function fitting<Choice extends Spelling>({ values, fits }: CellCounts, choices: readonly Choice[]): Choice[] {
  return values === 0 ? [] : choices.filter((choice) => fits[choice]?.misfits === 0);
}

function agree({ fits }: CellCounts, choices: readonly Spelling[]): boolean {
  return choices.every((choice) => fits[choice]?.digest === fits[choices[0]]?.digest);
}

/** The choice of all columns that allow only one, if they agree: a file is written in one locale. */
function fileHabit<Choice extends Spelling>(
  columns: readonly TextColumn[],
  choices: readonly Choice[],
): Choice | undefined {
  const habits = columns
    .filter(({ given }) => given !== 'VARCHAR')
    .map(({ counts }) => fitting(counts, choices))
    .filter((fit) => fit.length === 1);
  return new Set(habits.flat()).size === 1 ? habits[0][0] : undefined;
}

export function chooseReadings(columns: readonly TextColumn[], origin: TextOrigin, job: Job): Reading[] {
  const uncoded = columns.filter(({ counts }) => !counts.code);
  const habits = { origin, decimal: fileHabit(uncoded, DECIMALS), order: fileHabit(columns, ORDERS) };
  const readings = columns.map((column) => new Choice(column, habits, job).reading());
  const filled = columns.flatMap(({ counts }, at) => (counts.values > 0 ? at : []));
  const isNumeric = (at: number): boolean => NUMERIC_STORAGE.test(readings[at].storage);
  const [axis, ...series] = filled;
  const hasColumnPerSeries = series.length > 1 && DATE_STORAGE.test(readings[axis].storage) && series.every(isNumeric);
  return readings.map((reading, at) => {
    const { given, counts, name } = columns[at];
    if (given || counts.values > 0 || REMARK_NAME.test(name)) return reading;
    const sides = [filled.findLast((other) => other < at), filled.find((other) => other > at)];
    const numeric = sides.flatMap((side) => (side !== undefined && isNumeric(side) ? side : []));
    const isAlike = numeric.some((side) => nameShape(columns[side].name) === nameShape(name));
    // A column of stars may be a rating, and one of NA may be Namibia.
    const isBetween = numeric.length === 2 && counts.markers.every((marker) => /^[:.]/.test(marker));
    if (!isAlike && !isBetween && !hasColumnPerSeries) return reading;
    const text = 'it has no values, and is numeric like the columns beside it';
    return { storage: 'DOUBLE', spelling: 'point', guesses: [{ text, column: name }] };
  });
}

/** The same for `2019` and `2020`, or `jan_24` and `feb_24`. */
function nameShape(name: string): string {
  return name.replace(/\d+/g, '0').replace(/[a-z]+/gi, (word) => (monthNumber(word) ? 'may' : word));
}

interface Habits {
  readonly origin: TextOrigin;
  readonly decimal: (typeof DECIMALS)[number] | undefined;
  readonly order: (typeof ORDERS)[number] | undefined;
}

class Choice {
  private readonly column: TextColumn;
  private readonly counts: CellCounts;
  private readonly habits: Habits;
  private readonly job: Job;
  private readonly guesses: Guess[] = [];

  constructor(column: TextColumn, habits: Habits, job: Job) {
    this.column = column;
    this.counts = column.counts;
    this.habits = habits;
    this.job = job;
  }

  reading(): Reading {
    const { given } = this.column;
    const reading = given ? this.declared(given) : this.guessed();
    const { markers } = this.counts;
    if (reading.storage !== 'VARCHAR' && markers.length > 0) {
      const text = `read ${markers.map(show).sort().join(', ')} as NULL`;
      this.say(
        text,
        markers.some((marker) => marker.endsWith('!')),
      );
    }
    return { ...reading, guesses: this.guesses };
  }

  private say(text: string, doubtful = false): void {
    this.guesses.push({ text, column: this.column.name, doubtful });
  }

  private typeFlag(type: string): string {
    return this.job.flag(`type.${this.column.name}=${type}`);
  }

  private declared(storage: string): Omit<Reading, 'guesses'> {
    if (NUMERIC_STORAGE.test(storage)) return { storage, spelling: this.decimal() ?? this.closest(DECIMALS) };
    if (DATE_STORAGE.test(storage)) {
      const order = this.order();
      if (order === 'ambiguous') throw new FileError(`column ${this.column.name}: ${this.ambiguity()}`);
      return { storage, spelling: order ?? this.closest(['iso', ...ORDERS, 'month']) };
    }
    return { storage, spelling: storage === 'TIME' ? 'time' : undefined, settled: storage === 'VARCHAR' };
  }

  private guessed(): Omit<Reading, 'guesses'> {
    const { counts } = this;
    if (counts.values === 0) return { storage: 'VARCHAR' };
    const [simple] = fitting(counts, ['boolean', 'time', 'interval', 'json']);
    if (simple) return { storage: simple.toUpperCase(), spelling: simple };
    const areMonths = fitting(counts, ['month']).length > 0;
    if (counts.hasDigit && fitting(counts, DECIMALS).length > 0 && !(areMonths && counts.code)) return this.number();
    const order = this.order();
    if (order === 'ambiguous') {
      this.say(`left as text: ${this.ambiguity()}`, true);
      return { storage: 'VARCHAR' };
    }
    if (order) return { storage: this.dateStorage(), spelling: order };
    if (areMonths) return this.month();
    this.explainText();
    return { storage: 'VARCHAR', settled: true };
  }

  private month(): Omit<Reading, 'guesses'> {
    const { shortMonths, example, yearFirstLengths } = this.counts;
    if (yearFirstLengths === 1) return { storage: 'VARCHAR' };
    if (!areMonthsOfYears(shortMonths)) {
      const cure = `if it is a month and a year, use ${this.typeFlag('date')}`;
      this.say(`left as text, which sorts alphabetically: ${show(shortMonths[0])} may be a day; ${cure}`, true);
      return { storage: 'VARCHAR' };
    }
    this.say(`read periods such as ${show(example ?? '')} as their first days`);
    if (shortMonths.length > 0) this.say('two-digit years are 1969 to 2068');
    return { storage: 'DATE', spelling: 'month' };
  }

  private flagCure(): string {
    const example = show(this.counts.flagged ?? '');
    return `to read numbers such as ${example} without their flags, use ${this.job.flag('flags=drop')}`;
  }

  private closest<Among extends Spelling>(choices: readonly Among[]): Among {
    const misfits = (choice: Among): number => this.counts.fits[choice]?.misfits ?? Number.MAX_VALUE;
    return choices.toSorted((a, b) => misfits(a) - misfits(b))[0];
  }

  /** Names the cell that keeps a column of mostly numbers or dates from being one. */
  private explainText(): void {
    const { fits, values, code, withFlag, yearless, example } = this.counts;
    if (withFlag > 0 && !this.job.options.flags && (fits[this.closest(DECIMALS)]?.misfits ?? values) <= withFlag) {
      return void this.say(`left as text; ${this.flagCure()}`, true);
    }
    if (yearless === values) {
      return void this.say(`left as text, which sorts alphabetically: ${show(example ?? '')} has no year`, true);
    }
    const foreign = fits.month?.misfit ?? '';
    if (isForeignMonth(foreign)) {
      return void this.say(`left as text, which sorts alphabetically: ${show(foreign)} is not in English`, true);
    }
    const spelling = this.closest(Object.keys(fits) as Spelling[]);
    const { misfits, misfit } = fits[spelling] as Fit;
    const kind = KIND_WORDS[spelling] ?? 'dates';
    if (misfit === null || (code && kind === 'numbers') || (kind === 'months' && this.counts.yearFirstLengths === 1))
      return;
    if (misfits * 2 <= values) {
      const cure = `correct it, or make it NULL with ${this.job.flag('null=VALUE')}`;
      this.say(`left as text: most values are ${kind}, but not ${show(misfit)}; ${cure}`, true);
    }
  }

  private number(): Omit<Reading, 'guesses'> {
    const { code, units, flagged } = this.counts;
    if (code)
      this.say(`left as text, since ${show(code)} looks like a code; for numbers, use ${this.typeFlag('numeric')}`);
    else if (units.length > 1)
      this.say(
        `left as text, since its units differ: ${units.map(show).sort().join(', ')}${flagged ? `; ${this.flagCure()}` : ''}`,
        true,
      );
    if (code || units.length > 1) return { storage: 'VARCHAR', settled: true };
    const spelling = this.decimal() as Spelling;
    const { digits, scale, floating, beyondBigint } = this.counts.fits[spelling] as Fit;
    if (!floating && scale === 0 && digits > 38) return { storage: 'VARCHAR', settled: true };
    this.suspectDate();
    if (!floating && scale === 0) return { storage: beyondBigint ? 'DECIMAL(38,0)' : 'BIGINT', spelling };
    const exact = !floating && digits > EXACT_DIGITS - 2 && digits + scale <= 38;
    return { storage: exact ? `DECIMAL(38,${scale})` : 'DOUBLE', spelling };
  }

  private suspectDate(): void {
    const { example } = this.counts;
    if (!DATE_NAME.test(this.column.name) || !/^([34]\d{4}|(19|20)\d{6}|1\d{9}|1\d{12})(\.\d+)?$/.test(example ?? ''))
      return;
    const cure = `if it counts days or seconds, use ${this.typeFlag('date')} (or timestamp)`;
    this.say(`read ${example} as a number; ${cure}`, true);
  }

  private decimal(): Habits['decimal'] {
    const { counts, habits } = this;
    const choices = fitting(counts, DECIMALS);
    if (choices.length === 0) return undefined;
    if (counts.flagged && this.job.options.flags === 'drop') this.say(`dropped flags, as of ${show(counts.flagged)}`);
    if (counts.units.length === 1 && counts.units[0] !== '') this.say(`dropped the unit ${counts.units[0]}`);
    if (agree(counts, choices)) {
      const { respelled } = counts.fits[choices[0]] as Fit;
      if (respelled && !this.job.options.decimal)
        this.say(`read numbers such as ${show(respelled)} with a decimal ${choices[0]}`);
      return choices[0];
    }
    // Every value is like 1,234 or like 1.234, which may be a thousand times more or less.
    const { origin } = habits;
    if (counts.hasPoint && (origin === 'json' || origin === 'excel')) return 'point';
    const choice = habits.decimal ?? (origin === 'semicolons' && !counts.hasPoint ? 'comma' : 'point');
    const isUsual = choice === 'point' && counts.hasPoint && (origin === 'commas' || habits.decimal === 'point');
    if (!isUsual) {
      const other = choice === 'point' ? 'comma' : 'point';
      const example = show((counts.fits[counts.hasPoint ? 'comma' : 'point'] as Fit).respelled ?? '');
      const reason = habits.decimal ? ', as in other columns' : '';
      const text = `${example} is ambiguous: read with a decimal ${choice}${reason}`;
      this.say(`${text}; if wrong, use ${this.job.flag(`decimal=${other}`)}`, true);
    }
    return choice;
  }

  private order(): Spelling | 'ambiguous' | undefined {
    const { counts, habits } = this;
    if (counts.shortYear && fitting(counts, ['iso', ...ORDERS]).length > 0)
      this.say('two-digit years are 1969 to 2068');
    if (fitting(counts, ['iso']).length > 0) return 'iso';
    const choices = fitting(counts, ORDERS);
    if (choices.length === 0 || this.job.options.dates) return choices[0];
    const own = agree(counts, choices) ? choices[0] : undefined;
    // No locale writes the month first with dots.
    const choice = own ?? choices.find((order) => order === (habits.order ?? (counts.dotted ? 'dmy' : undefined)));
    if (!choice) return 'ambiguous';
    const reason = own ? '' : `, as ${habits.order ? 'in other columns' : 'usual with dots'}`;
    const cure = own ? '' : `; if wrong, use ${this.job.flag('dates=ORDER')}`;
    this.say(`read dates such as ${show(counts.example ?? '')} ${ORDER_WORDS[choice]}${reason}${cure}`, !own);
    return choice;
  }

  private ambiguity(): string {
    const choices = fitting(this.counts, ORDERS);
    const readings = choices.map((order) => ORDER_WORDS[order]).join(' or ');
    const flags = choices.map((order) => this.job.flag(`dates=${order}`)).join(' or ');
    return `dates such as ${show(this.counts.example ?? '')} are ambiguous, ${readings}; say which with ${flags}`;
  }

  private dateStorage(): string {
    const { values, withTime, withZone } = this.counts;
    if (withZone > 0 && withZone < values) this.say('times without a zone are taken as UTC', true);
    return withZone > 0 ? 'TIMESTAMPTZ' : withTime > 0 ? 'TIMESTAMP' : 'DATE';
  }
}
