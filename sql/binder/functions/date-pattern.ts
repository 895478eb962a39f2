// 'FMDDth "of" Month' -> [DD with FM and th, ' of ', Month]: the templates of to_char, to_date and to_timestamp.

export interface DateField {
  /** Upper case, except that a name keeps the case that it asks for: `MONTH`, `Month` or `month`. */
  readonly key: string;
  /** FM or TM: no padding. */
  readonly fill: boolean;
  readonly ordinal?: string;
}

export interface Literal {
  readonly key?: undefined;
  readonly text: string;
  readonly quoted: boolean;
}

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
export const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
export const ROMAN_MONTHS = 'I II III IV V VI VII VIII IX X XI XII'.split(' ');

const NUMBERS =
  'CC DDD DD D FF1 FF2 FF3 FF4 FF5 FF6 FX HH24 HH12 HH IDDD ID IW IYYY IYY IY I J MI MM MS OF Q SSSSS SSSS SS ' +
  'TZH TZM US WW W Y,YYY YYYY YYY YY Y';
const WORDS = 'A.D. A.M. AD AM B.C. BC P.M. PM RM TZ';
const NAMES = 'DAY DY MONTH MON';

const numbers = NUMBERS.split(' ');
const upper = `${NUMBERS} ${WORDS} ${NAMES}`.split(' ');

/** Every spelling of every field, longest first. */
export const SPELLINGS = [...upper, ...upper.map((key) => key.toLowerCase()), 'Day', 'Dy', 'Month', 'Mon'].sort(
  (a, b) => b.length - a.length,
);

/** Groups: the prefix, the field, its suffix; a quoted text; one other character. JavaScript and RE2 read it alike. */
export const DATE_TOKEN = `(FM|fm|TM|tm)?(?:(${SPELLINGS.join('|').replaceAll('.', '\\.')})(TH|th|SP)?|"((?:[^"\\\\]|\\\\.)*)"?|(\\\\"|.|$))`;

export function keyOf(spelling: string): string {
  return numbers.includes(spelling.toUpperCase()) ? spelling.toUpperCase() : spelling;
}

export function parseDatePattern(template: string): (DateField | Literal)[] {
  return [...template.matchAll(new RegExp(DATE_TOKEN, 'gsu'))]
    .map(([, prefix, spelling, suffix, quoted, other]): DateField | Literal => {
      if (spelling) {
        const key = keyOf(spelling);
        const fill = /fm/i.test(prefix ?? '') || (prefix !== undefined && !numbers.includes(key));
        return { key, fill, ordinal: suffix === 'SP' ? undefined : suffix };
      }
      if (quoted !== undefined) return { text: quoted.replace(/\\(.)/gs, '$1'), quoted: true };
      return { text: other === '\\"' ? '"' : other, quoted: false };
    })
    .filter((node) => node.key !== undefined || node.text !== '');
}
