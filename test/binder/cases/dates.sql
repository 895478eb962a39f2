@date date: '2024-02-29' | '2023-12-31' | '2021-01-03' | '2000-01-01' | '1969-07-20' | '0044-03-15 BC' | NULL
@stamp timestamp: '2024-03-10 02:30:45.678901' | '2024-11-03 01:30' | '2024-01-31 23:59:59.5' | '2001-01-01'
  | '1960-05-05 10:20:30.25' | '2020-12-31 12:00' | NULL
@instant timestamptz: '2024-03-10 07:30:45.678+00' | '2024-11-03 05:30+00' | '2024-11-03 06:30+00' | '2024-01-01 02:00+00'
  | '2024-03-09 17:00+00' | '1965-07-01 12:00:00.5+00' | NULL
@endless timestamp: 'infinity' | '-infinity' | '2024-01-01' | '0101-06-01 BC'
@span interval: '1 day' | '1 mon' | '-1 mon 3 days' | '1 year 2 mons 3 days 04:05:06.789' | '-36 hours' | '0' | '100 days 90 min'
  | '-25 years -7 mons' | NULL
@time time: '00:00' | '13:45:30.25' | '23:59:59' | NULL
@int int4: -400 | -1 | 0 | 1 | 7 | NULL
@unit text: 'millennium' | 'century' | 'decade' | 'year' | 'isoyear' | 'quarter' | 'month' | 'week' | 'day' | 'dow' | 'isodow'
  | 'doy' | 'hour' | 'minute' | 'second' | 'milliseconds' | 'microseconds' | 'epoch' | 'timezone' | 'timezone_hour'
  | 'timezone_minute' | 'YEARS' | 'nope'
pg_catalog.extract(@@unit, @date)
pg_catalog.extract(@@unit, @stamp)
pg_catalog.extract(@@unit, @instant)
pg_catalog.extract(@@unit, @span)
pg_catalog.extract(@@unit, @time)
extract(hour FROM TIMETZ '10:20:30+02'), extract(timezone FROM TIMETZ '10:20:30+02'), extract(epoch FROM TIMETZ '10:20:30+02')
extract(julian FROM @date)
~ extract(julian FROM @stamp)
date_part(@unit, @date)
date_part(@unit, @stamp)
date_part(@unit, @instant)
date_part(@unit, @span)
date_part(@unit, @time)
@plain text: 'millennium' | 'century' | 'decade' | 'year' | 'quarter' | 'week' | 'day' | 'second'
date_part(@plain, @endless)
date_part('epoch', @endless)
extract(month FROM @endless)
extract(year FROM '2024-01-01')
date_trunc(@unit, @date)
date_trunc(@unit, @stamp)
date_trunc(@unit, @instant)
date_trunc(@unit, @span)
date_trunc(@plain, @endless)
date_trunc('month', @endless::timestamptz)
date_trunc('year', @endless::date)
date_trunc('hour', @time)
@zone text: 'UTC' | 'America/New_York' | 'Asia/Kolkata' | 'europe/london' | 'PST' | 'CET' | 'UTC+3' | '-05:30' | NULL
now() AT TIME ZONE 'Nope/Where'
SELECT now() AT TIME ZONE city FROM sales
date_trunc('day', @instant, @zone)
date_trunc('hour', @instant, 'Asia/Kolkata')
@instant AT TIME ZONE @zone
@stamp AT TIME ZONE @zone
@date AT TIME ZONE 'Asia/Tokyo'
@endless AT TIME ZONE 'UTC'
@instant AT TIME ZONE INTERVAL '-08:00'
@stamp AT TIME ZONE 'UTC' AT TIME ZONE 'America/Los_Angeles'
TIMETZ '10:00:00+02' AT TIME ZONE 'UTC'
@stride interval: '15 min' | '7 days' | '1 mon' | '0' | NULL
date_bin(@stride, @stamp, TIMESTAMP '2001-01-01 00:05')
date_bin(@stride, @instant, TIMESTAMPTZ '2001-01-01 00:05+00')
@date + @int
@int + @date
@date - @int
@date - @date
@date + @span
@date - @span
@date + @time
@date + '1 day'
@date - '2024-01-01'
@date + 1::int8
@stamp + @span
@span + @stamp
@stamp - @span
@stamp - @stamp
@stamp - @date
@stamp + '1 hour'
@stamp + 1
@instant + @span
@instant - @span
@instant - @instant
@instant - @stamp
@endless + INTERVAL '1 day'
@endless::timestamptz - INTERVAL '1 mon'
@endless - @endless
@endless::date - DATE '2024-01-01'
@endless::date + 1
isfinite(@endless), isfinite(INTERVAL '1 day')
@time + @span
@time - @span
@time - @time
@span + @span
@span - @span
-@span
@factor float8: 2 | 0.5 | -1.5 | 0.1 | 7 | 0 | 1e-3 | 3.3333 | NULL
@span * @factor
@int * @span
@span / @factor
INTERVAL '1 day' * 1e20
@span < @span
@span = INTERVAL '30 days'
justify_days(@span)
justify_hours(@span)
justify_interval(@span)
justify_interval('1 mon -1 hour'), justify_hours('-1 day 25 hours'), justify_days('-1 mon 65 days')
age(@stamp, @stamp)
age(@date, @date)
age(@instant, @instant)
age(current_date - 45), age(localtimestamp::date::timestamp)
make_date(2024, @int, @int)
make_date(@int, 2, 29)
make_time(@int, @int, @factor)
make_time(24, 0, 0), make_time(23, 59, 60)
make_timestamp(2024, 2, @int, @int, 30, 15.25)
make_timestamptz(2024, 7, 1, @int, 0, 0)
make_timestamptz(2024, 7, 1, 12, 0, 0, @zone)
make_interval(@int, 1, 2, @int, 4, 5, @factor)
make_interval(days => @int, hours => 2), make_interval()
@epoch float8: 0 | 1700000000.123456 | -1.5 | 'Infinity' | 'NaN' | 1e18 | NULL
to_timestamp(@epoch)
(@date, @date) OVERLAPS (DATE '2021-01-03', DATE '2024-01-01')
(@stamp, @span) OVERLAPS (@stamp, INTERVAL '1 year')
(@time, @time) OVERLAPS (TIME '12:00', @time)
now() = current_timestamp, now() = transaction_timestamp(), statement_timestamp() >= now(), clock_timestamp() >= now()
current_date = now()::date, localtimestamp = now()::timestamp, localtime = now()::time
SELECT now(), current_date, current_time, current_timestamp(2), localtime, localtimestamp(0) LIMIT 0
-- Casts and comparisons
@date::timestamptz
@stamp::timestamptz
@stamp::date
@stamp::time
@stamp::timestamp(0)
@instant::date
@instant::timestamp
@instant::text
@date::text
@span::text
@time::interval
date(@stamp)
@date < @instant
@stamp = @date
@stamp BETWEEN '2024-01-01' AND '2024-06-30'
@written text: '2024-01-02' | '2024-01-02T03:04:05Z' | '2024-01-02 03:04:05+02' | '1/2/2024' | 'Jan 2, 2024' | '2024-02-30' | 'x' | NULL
@written::date
@written::timestamp
@written::timestamptz
(@int || ' days')::interval
INTERVAL '1.5 months', INTERVAL '1' YEAR, INTERVAL 'P1Y2M3DT4H', INTERVAL '1 day ago', INTERVAL '1-2'
SELECT generate_series(DATE '2024-03-08', DATE '2024-03-12', '1 day')
SELECT * FROM generate_series(TIMESTAMP '2024-01-31', '2024-06-01', '1 month')
SELECT * FROM generate_series(TIMESTAMPTZ '2024-11-03 04:00+00', '2024-11-03 08:00+00', '1 hour') AS g
SELECT d::date FROM generate_series('2024-01-05'::date, '2024-01-01', '-2 days') AS d
SELECT generate_series(TIMESTAMP '2024-01-01', '2024-01-02', '0')
-- Several fields of one column, intervals of mixed sign, zone abbreviations and infinite bounds.
SELECT date_part('year', ts), date_part('epoch', ts), date_part('century', tz), date_part('epoch', tz), date_part('isoyear', d), date_part('julian', d) FROM one ORDER BY id
@mixed interval: '1 day -3 hours' | '22 hours' | '-1 day 30 hours' | '1 mon -29 days' | '2 days -25:30' | '-1 mon 745 hours' | '36 hours'
ARRAY[@mixed < @mixed, @mixed = @mixed]
greatest(@mixed, INTERVAL '23 hours 1 min')
SELECT array_agg(DISTINCT iv), array_agg(iv ORDER BY iv), mode() WITHIN GROUP (ORDER BY iv), max(ARRAY[iv]) FROM (VALUES (INTERVAL '1 day -3 hours'), ('22 hours'), ('2 days -40 hours')) AS t(iv)
SELECT iv, rank() OVER (ORDER BY iv - INTERVAL '26 hours') FROM (SELECT iv FROM one UNION ALL SELECT iv FROM two) AS t ORDER BY iv
SELECT min(iv - INTERVAL '1 day'), max(-iv), percentile_cont(0.5) WITHIN GROUP (ORDER BY iv), percentile_disc(0.4) WITHIN GROUP (ORDER BY iv) FROM one
SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY x) FROM (VALUES (INTERVAL '1 day 2 hours'), ('36 hours'), ('1 mon')) AS v(x)
@abbreviation text: 'ART' | 'MYT' | 'msk' | 'NPT' | 'IST' | 'CLT' | 'BET' | 'PLT'
CAST('2024-07-01 12:00 ' || @abbreviation AS timestamptz)
TIMESTAMP '2012-07-01 12:00' AT TIME ZONE @abbreviation
TIMESTAMPTZ '2024-07-01 12:00 ART', TIMESTAMPTZ '2024-07-01 12:00 MYT', TIMETZ '12:00 MYT'
TIMESTAMPTZ 'today 09:00 +02' - TIMESTAMPTZ 'today 09:00', TIMESTAMPTZ 'tomorrow 09:00 Asia/Tokyo' - TIMESTAMPTZ 'today 09:00 MYT'
@bound timestamp: 'infinity' | '-infinity' | '2024-01-31 00:00:01'
SELECT count(*) FILTER (WHERE d <= @@bound), count(*) FILTER (WHERE @@bound::timestamptz < d) FROM one
SELECT count(*) FROM one WHERE d BETWEEN @@bound AND @@bound
SELECT count(*) FROM one WHERE d <= @@bound
SELECT count(*) FROM one WHERE d::timestamp < @@bound
SELECT count(*) FROM one WHERE d > @@bound::timestamptz
SELECT count(*) FROM one WHERE date_trunc('month', d) <= @@bound AND ts::date <= @@bound
-- Equal intervals of mixed sign are one value.
SELECT min(id), count(*) FROM alike GROUP BY iv ORDER BY 1
SELECT id, count(*) OVER (PARTITION BY iv), rank() OVER (ORDER BY iv) FROM alike ORDER BY 1
SELECT count(DISTINCT iv), cardinality(array_agg(DISTINCT iv)), (SELECT count(*) FROM (SELECT DISTINCT iv FROM alike) AS t) FROM alike
SELECT count(*) FROM (SELECT iv FROM alike WHERE k = 1 UNION SELECT iv FROM alike WHERE k = 0) AS t
SELECT count(*) FROM (SELECT iv FROM alike WHERE k = 1 INTERSECT SELECT iv FROM alike WHERE k = 0) AS t
SELECT count(*) FROM (SELECT iv FROM alike WHERE k = 1 EXCEPT ALL SELECT iv FROM alike WHERE k = 0) AS t
