SELECT name::text, "Name"::text, code::text, small::text, price::text, ratio::text, short::text, ok::text, day::text, at::text, atz::text, span::text, tags::text, nums::text, doc::text, raw::text, key::text FROM items
SELECT * FROM items
SELECT x::text FROM (VALUES (1::float8), (1e15), (123456789012345), (1234567890123456), (1e16), (0.0001), (0.00001), (-1.5e15), ('NaN'), ('-inf'), (100)) v(x)
SELECT x::text FROM (VALUES (1::float4), (1e6), (123456), (1234567), (0.1), (1e-5), (1e20)) v(x)
SELECT x::text FROM (VALUES (interval '0'), ('1 day'), ('-1 day'), ('-1 year -1 mon'), ('-1 day 2 hours'), ('1 mon -1 day'), ('100 hours'), ('-1 mon 3 days -4 sec'), ('0.5 sec')) v(x)
SELECT 't'::bool, 'NO'::bool, ' on '::bool, '0'::bool, 1::bool, 0::bool, true::int, ok::int FROM items
SELECT 'maybe'::bool
SELECT 1.5::bool
SELECT day::int FROM items
SELECT 1::nothing
SELECT 'abcdef'::varchar(3), 'ab'::char(4), 'abc'::char, 12345::varchar(2), name::varchar(2), name::char(4), code::varchar, code || '|', length(code) FROM items
SELECT code = 'ab', code = 'ab  ', code = "Name", code = 'ab '::text, code < 'abc', code LIKE 'ab', code IN ('ab', 'x') FROM items
SELECT '2024-03-05'::date, '3/5/2024'::date, 'March 5, 2024'::date, '5 Mar 2024'::date, '05-Mar-2024'::date, '20240305'::date, '2024/03/05'::date, '2024-03-05 +02'::date, '2024-3-5 10:00'::date, '1/2/03'::date, '0044-03-15 BC'::date, 'epoch'::date, '-infinity'::date
SELECT '2024-03-05T10:11:12.123456789Z'::timestamp, '2024-03-05 10:11+05'::timestamp, 'Tue Mar 5 3:04 PM 2024'::timestamp, '2024-03-05 24:00'::timestamp, '20240305T101112'::timestamp, '2024-03-05 10:11:12.5678'::timestamp(2)
SELECT '2024-03-05 10:11-0530'::timestamptz, '2024-07-05 10:11 America/New_York'::timestamptz, '2024-03-05 10:11 PST'::timestamptz, '2024-03-05T10:11:12.000+01:00'::timestamptz, '2024-03-05'::timestamptz
SELECT '10:11'::time, '1:02:03.5 pm'::time, '24:00'::time, '101112'::time, '10:11+02'::timetz, '2024-03-05 10:11:12'::time, '10:11:12.55'::time(1)
SELECT '2024-02-30'::date
SELECT '2024-13-01'::date
SELECT 'soon'::date
SELECT ''::timestamp
SELECT '25:00'::time
SELECT '2024-01-01 10:00 Mars/Base'::timestamptz
SELECT interval '1 DAY', interval '1.5 days', interval '1.5 months', interval '1.5 years', interval '2 weeks ago', interval '1-2', interval '3 4:05:06', interval '-1:30', interval 'P1Y2M3DT4H5M6.5S', interval '90', interval '@ 1 min', interval '1h30m', interval '-1 day +2 hours'
SELECT interval '3' day, interval '2' year, interval '90' minute, interval '1 day 2:03:04' day to hour, interval '1.2345' second(2), interval '14 months' year
SELECT interval 'long'
SELECT at::date, at::time, day::timestamp, day::timestamptz, atz::date, atz::timestamp, atz::time, at::timestamp(0), span::time, at::time::interval, date(at), text(id), float8(id) FROM items
SELECT 'A0EEBC999C0B4EF8BB6D6BB9BD380A11'::uuid, '{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11}'::uuid, 'a\\b\001'::bytea, '\xDEad'::bytea, B'101'::text, X'1f'::int, 5::bit(4)::int
SELECT 'zz'::uuid
SELECT '{"b":1,  "aa":[1e2, 1.50], "b":"\u00e9"}'::jsonb, '{"b":1,  "a":2}'::json, '3.5'::jsonb::numeric, 'true'::jsonb::bool, '2'::jsonb::int, '{"b":1,  "a":2}'::json::jsonb
SELECT '{'::json
SELECT '{}'::json = '{}'::json
SELECT '{1,2}'::int[], '{{1,2},{3,4}}'::int[], '{ a , "b\"c", NULL, "" }'::text[], '{1.50,2.25}'::numeric[], '{}'::date[], '{t,f}'::bool[]::text, '{{1,2},{3,4}}'::int[]::text, nums::text[], nums::float8[] FROM items
SELECT '{1,2'::int[]
SELECT '{1,x}'::int[]
SELECT body::int, body::int8, body::numeric, body::float8 FROM texts WHERE kind = 'int'
SELECT body::numeric, body::float8 FROM texts WHERE kind = 'number'
SELECT body::bool FROM texts WHERE kind = 'bool'
SELECT body::date, body::timestamp, body::timestamptz FROM texts WHERE kind = 'date'
SELECT body::interval FROM texts WHERE kind = 'span'
SELECT body::int[] FROM texts WHERE kind = 'array'
SELECT body::text[] FROM texts WHERE kind = 'words'
SELECT body::bytea FROM texts WHERE kind = 'bytes'
SELECT body::json, body::jsonb FROM texts WHERE kind = 'json'
SELECT body::int FROM texts WHERE kind = 'bad'
SELECT body::bool FROM texts WHERE kind = 'bad'
SELECT body::date FROM texts WHERE kind = 'bad'
SELECT body::date FROM texts WHERE kind = 'late'
SELECT body::int FROM texts WHERE kind = 'huge'
SELECT ROW(1, 'a b', NULL, true, 1.50), ROW(id, name)::text, o::text FROM orders o JOIN (SELECT 'x' AS name) n ON true
SELECT '2024-01-05 10:00 GMT+2'::timestamptz, 'Fri, 05 Jan 2024 10:00:00 GMT'::timestamptz, '2024-01-05 10:00:00+05:30:15'::timestamptz, '240105'::date
SELECT body::time, body::timetz FROM texts WHERE kind = 'clock'
SELECT body::json FROM texts WHERE kind = 'loose'
SELECT body::float8 FROM texts WHERE kind = 'vast'
SELECT ARRAY[body]::date[] FROM texts WHERE kind = 'date'
SELECT 'tomorrow'::date - 'today'::date, 'yesterday 10:00'::timestamp::time, 'now'::timestamptz = now()
SELECT ROW(id, bare, price), ROW(name, ratio, day, ok, span, tags, raw), ARRAY[ROW(id, name)], ARRAY[bare] FROM items
