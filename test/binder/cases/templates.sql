@stamp timestamp: '2024-03-01 00:05:09.012345' | '2021-01-03 12:00' | '1999-12-22 23:59:59.999999' | '0044-03-13 13:00 BC'
  | '0987-09-11' | 'infinity' | NULL
@instant timestamptz: '2024-01-15 03:00+00' | '2024-07-15 23:30+00' | NULL
@template text: 'YYYY-MM-DD HH24:MI:SS' | 'yyyy-mm-dd"T"hh24:mi:ss.ms' | 'HH12:MI AM am A.M. p.m.' | 'Month MONTH month|'
  | 'FMMonth FMDD, FMYYYY' | 'Mon MON mon Dy DY dy' | 'Day DAY FMday|' | 'YYY YY Y Y,YYY CC BC b.c.' | 'IYYY-IW-ID IDDD IYY IY I'
  | 'DDD D W WW Q J' | 'DDth DDTH FMDDth FMMMth FMHH12 FMMI FMSS FMDDD' | 'US FF1 FF3 FF6 SSSS' | 'RM rm FMRM|' | '"Q"Q YYYY'
  | '"Week" WW \"x\" 100%' | 'TMMonth TMDay' | 'YYYYMMDD' | 'Hello World' | 'TZ OF TZH:TZM' | 'é "a\"b' | '' | NULL
to_char(@stamp, @@template)
to_char(@stamp, @template)
to_char(@instant, 'YYYY-MM-DD HH24:MI TZ tz OF TZH:TZM')
to_char(@instant::date, 'FMDay, DD Mon YYYY HH24 OF')
to_char(TIME '15:04:05', 'HH12:MI:SS PM')
@span interval: '1 year 2 mons 3 days 04:05:06.789' | '100 hours' | '-1 day -01:02:03' | '0' | NULL
@forspan text: 'HH24:MI:SS' | 'YYYY-MM-DD' | 'DD "days" FMHH24 "h"' | 'HH12 MS US SSSS DDD' | 'Month' | 'MI:SS'
to_char(@span, @@forspan)
@day text: '2024-03-05' | '2024-3-5' | '2024/03/05' | ' 2024 - 03 - 05 x' | '24-03-05' | '2024-03' | '2024-02-30' | '2024-13-01'
  | '2024-xx-01' | '' | NULL
to_date(@day, 'YYYY-MM-DD')
to_date(@day, 'YY-MM-DD')
to_timestamp(@day, 'YYYY MM DD')
to_date('20240305', 'YYYYMMDD'), to_date('202403', 'YYYYMM'), to_date('2024', 'YYYY'), to_date('03', 'MM')
to_date('05 Dec 2000', 'DD Mon YYYY'), to_date('december 5, 2000', 'Month DD, YYYY'), to_date('5-DEC-99', 'DD-MON-YY')
to_date('Tuesday, March 5th 2024', 'Day, Month DDth YYYY'), to_date('12/31/69', 'MM/DD/YY'), to_date('1.1.70', 'DD.MM.YY')
to_date('2024-10', 'IYYY-IW'), to_date('2020-53-7', 'IYYY-IW-ID'), to_date('2024 060', 'YYYY DDD'), to_date('2024 10', 'YYYY WW')
to_date('2460000', 'J'), to_date('44 BC', 'YYYY BC'), to_date('2024 IX', 'YYYY RM'), to_date('2024-Q3', 'YYYY-"Q"Q')
to_date('21 24', 'CC YY'), to_date('2,024', 'Y,YYY'), to_date('2024-02 2', 'YYYY-MM W'), to_date('2024', NULL)
to_date('2024-10', 'YYYY-IW')
to_date('2023 366', 'YYYY DDD')
to_date('5 Foo 2024', 'DD Mon YYYY')
to_date('202', 'YYYYMMDD')
@moment text: '2024-03-10 14:05:09' | '2024-03-10 4:5' | '2024-03-10' | '2024-03-10 24:00:00' | '2024-03-10 10:60:00'
  | '2024-03-10 02:30:00.5' | '2024-03-10T12:00:00.123' | NULL
to_timestamp(@moment, 'YYYY-MM-DD HH24:MI:SS')
to_timestamp(@moment, 'YYYY-MM-DD HH:MI:SS.MS')
to_timestamp('2024-03-10T12:00:00.12Z', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')
to_timestamp('03/10/2024 12:30 am', 'MM/DD/YYYY HH12:MI AM'), to_timestamp('1:02 P.M.', 'HH:MI P.M.')
to_timestamp('2024-03-10 12:00 -03:30', 'YYYY-MM-DD HH24:MI TZH:TZM'), to_timestamp('2024 3600+05', 'YYYY SSSSTZH')
to_timestamp('20240310120509', 'YYYYMMDDHH24MISS'), to_timestamp('2024-03-10 1.2345', 'FXYYYY-MM-DD SS.FF2')
@money numeric(12,3): 0 | 0.5 | -0.5 | 1 | 12.345 | -12.3 | 485 | 1234.567 | -1234567.891 | -0.001 | NULL
@number text: '999' | '9999.99' | '0000.00' | 'FM999.99' | 'FM990.00' | 'FM9,999,999.00' | '9,999,999' | '9G999D99' | '990.9'
  | 'S999' | '999S' | '999.9S' | 'FMS999.0' | 'MI999' | '999MI' | 'FM999MI' | 'PL999' | 'SG999' | '999PR' | 'FM999.9PR' | '$9,999.99'
  | 'L999' | 'FM$999,990.00' | '999%' | '"Total: "999' | '9 9 9' | '000-0000' | 'FM999th' | '999TH' | '99V99' | '.99' | 'FM.99' | '999.'
  | 'RN' | 'FMrn' | '9.99EEEE' | 'FM00' | '9909' | 'abc' | ''
to_char(1, '9.9.9')
to_char(1, 'S9S')
to_char(@money, @@number)
@float float8: 0 | 2.5 | 2.675 | -0.004 | 1234567.125 | 'NaN' | 'Infinity' | NULL
@forfloat text: '999' | '990.99' | 'FM9,999,990.0999' | '9.9EEEE'
to_char(@float, @@forfloat)
@int int4: 0 | 3 | -12 | 111 | 2147483647 | NULL
@forint text: '999' | 'FM000' | '9,999,999,999.99' | 'FM999th' | 'FMRN'
to_char(@int, @@forint)
to_char(2 / 3.0 * 100, 'FM990.00"%"'), to_char(9223372036854775807, 'FM9999999999999999999'), to_char(1.5::float4, '9.99')
to_number('12,454.8-', '99G999D9S'), to_number('$1,234.56', 'L9G999D99'), to_number('1234', '99'), to_number('<12>', '99PR')
@read text: '123' | '-12.5' | ' 12.345' | '1,234.56' | '.5' | 'abc' | NULL
to_number(@read, '9,999.99')
to_number(@read, '99999')
@iso text: '2024-10' | '2023-53' | '2021-01' | '2020-53' | '2024-1' | NULL
to_date(@iso, 'IYYY-IW')
@precise text: '2024-03-10 12:00:00.5' | '2024-03-10 12:00:00.000123' | '2024-03-10 12:00:00.05' | '2024-03-10 12:00:60.1'
to_timestamp(@precise, 'YYYY-MM-DD HH24:MI:SS.US')
@named text: 'march 5, 2024' | 'MAY 31, 2024' | 'Mar 5, 2024' | 'June 31, 2024' | 'infinity' | 'epoch'
to_date(@named, 'Month DD, YYYY')
@stamp text: '2024-05-17 15:30:00' | '2024-05-17T15:30:00' | '2024-05-17  15:30:00' | '2024-05-17_15:30:00'
to_timestamp(@stamp, 'YYYY-MM-DD"T"HH24:MI:SS')
to_timestamp(@stamp, 'YYYY-MM-DD HH24"h"MI"m"SS')
to_date('2024 y 05', 'YYYY "y" MM'), to_date('2024  05', 'YYYY"yy"MM'), to_date('Q 2024-05', '"Q" YYYY-MM')
to_char(42, 'FM990.'), to_char(42, '990.'), to_char(42, 'FM990.9'), to_char(0.4, 'FM9D')
