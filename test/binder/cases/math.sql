@float float8: 0 | 0.5 | 1.5 | 2.5 | -2.5 | -0.4 | 1 | -1 | 123.456 | 1e20 | 'NaN' | 'Infinity' | '-Infinity' | NULL
@money numeric(12,3): 0 | 0.5 | 2.5 | -2.5 | 1.005 | -0.004 | 99.995 | 1234.567 | -15 | 999999999.999 | NULL
@int int4: -7 | -2 | -1 | 0 | 1 | 2 | 3 | 10 | NULL
@digits int4: -12 | -2 | -1 | 0 | 1 | 2 | 3 | 5
@edge int4: 2147483647 | -2147483648 | 0
abs(@float)
abs(@money)
abs(@int)
abs(@edge)
abs(-2::int2), abs(-2::int8), abs(-2.5::float4), @ -5, abs(-1 / 3.0)
sign(@float)
sign(@money)
sign(@int)
round(@float)
round(@money)
round(@int)
round(@money, @@digits)
round(@money, @digits)
round(@int, 2)
round(@money / 7, @@digits)
round(@money / 2)
round(1.5::float8, 1)
round(2.675::float8::numeric, 2), round(1.005::float8::numeric, 2), round(1e20::float8::numeric, 2)
round(@int::numeric / 3, 4)
round(1.5, NULL), round(NULL::numeric, 1), round(1.23456789, 20), round(0.5), round(-0.5)
trunc(@float)
trunc(@money)
trunc(@money, @@digits)
trunc(@money, @digits)
trunc(@money / 7, 2)
floor(@float)
ceil(@float)
floor(@money)
ceiling(@money)
ceil(@int / 3.0), floor(0.3 / 0.1), ceil(2.1 / 0.3), trunc(0.7 / 0.1)
floor(@int / 2)
round('NaN'::numeric, 2), floor('Infinity'::numeric), to_char('NaN'::numeric, '999')
round(9223372036854775807::numeric / 2), floor(-9007199254740993 / 2.0), ceil(12345678901234567 / 10.0), trunc(12345678901234567890 / 7, 2)
sqrt(@float)
sqrt(@money)
power(0.0, -0.5)
sqrt(2.0), sqrt(4.0), sqrt(100.00), sqrt(16), |/ 25, ||/ 27
~ cbrt(@float)
exp(@float)
exp(-1000::float8)
exp(@int::numeric)
ln(@float)
ln(@money)
log(@float)
log10(@int)
log(@money)
log(@int::numeric, @money)
log(100.0), log(2, 8), ln(1.0), ln(2.0), exp(0.0)
power(@float, @float)
power(@int, @int)
@int ^ 2
power(@money, 2)
power(@money, 0.5)
power(2.0, 3), 1.1 ^ 2, power(12.50, 2), pow(10, -2), 2 ^ 0.5::float8, -2 ^ 2
@wide numeric(24,8): 0.00001234 | 0.95 | 1.0000001 | 7 | 10 | 12345.678 | 98765432109876.5 | NULL
sqrt(@wide)
ln(@wide)
log(@wide)
power(@wide, @int::numeric)
power(@wide, 1.0 / 3)
exp(@money / 100000000)
exp(-50.5), exp(100.0), power(2::numeric, 100), 1.05 ^ 360, (-2.5) ^ 3, 0.0 ^ 0.5, abs(1 / -3.0), round(2 / 3.0, 25)
mod(@int, @int)
mod(@money, @money)
mod(@edge, -1)
mod(5.5::float8, 2)
div(@money, @money)
div(@int, 2)
gcd(@int, @int)
lcm(@int, @int)
lcm(2147483647, 2147483646)
factorial(@int)
scale(@money), min_scale(1.500), trim_scale(1.500)
width_bucket(@float, 0, 10, @int)
width_bucket(@money, @int, @int, 4)
width_bucket(@int, ARRAY[-2, 1, 5])
width_bucket(0.3, 0, 1, 10), width_bucket(5.35, 0.024, 10.06, 5)
pi(), degrees(pi()), radians(180)
degrees(@int) + radians(@int)
sin(@float)
cos(@float)
tan(@float)
cot(@float)
asin(@float)
acos(@float)
atan(@float)
atan2(@float, @int)
sinh(@float)
cosh(@float)
tanh(@float)
asinh(@float)
acosh(@float)
atanh(@float)
@angle float8: 0 | 30 | 45 | 60 | 90 | 180 | 270 | -90 | 390 | 17 | NULL
~ sind(@angle) || ' ' || cosd(@angle) || ' ' || tand(@angle) || ' ' || cotd(@angle)
sind(30), cosd(60), tand(45), asind(0.5), acosd(0.5), atand(1), atan2d(1, 1)
random() BETWEEN 0 AND 1, round(random()) IN (0, 1)
SELECT count(*) FROM generate_series(1, 2000) WHERE round(random() * 3) NOT IN (0, 1, 2, 3)
setseed(0.5)
@int & @int
@int | 5
@int # @edge
~@int
@int << @digits
@edge >> @digits
1::int8 << 63, 1::int2 << 15, 1 << 31, -8::int8 >> 1
-- Operators and casts
@int + @edge
@int * @edge
@int / @int
@edge / @int
@int % @int
@float / @int
@float * 2 - 1
@money + @money
@money * @money
@money / @int
@money % 2
@money * @float
-@money
1 / 3.0, 10 / 4.0, 1e3, 1.0 * 3, 2147483648, 9223372036854775808, 100 * 1.0 / 7
@float::int4
@float::numeric
@float::text
@float::float4
@money::int4
@money::numeric(5,1)
@money::float8
@money::text
@int::bool
greatest(@int, @money, NULL)
least(@float, 1)
nullif(@int, 0)
SELECT coalesce(nullif(profit, 48.75), 0) FROM sales
CASE WHEN @int > 0 THEN 1 WHEN true THEN 2.50 END
@int BETWEEN SYMMETRIC 2 AND -1
@int IN (1, NULL)
@int IS DISTINCT FROM @money
@float > 1e300
@spelled text: '12' | ' 12 ' | '1.5' | '1e3' | 'abc' | '' | '99999999999' | 'NaN' | 'yes' | NULL
@spelled::int4
@spelled::float8
@spelled::numeric
@spelled::bool
-- Statistics of values that are not finite, the limits of integers, and sums of inexact numerics.
@unbounded float8: 'NaN' | 'Infinity'
SELECT stddev(x), var_pop(x), corr(x, y), regr_slope(y, x), regr_sxx(y, x), covar_pop(x, y) FROM (VALUES (1, 1), (@@unbounded, 2), (3, 5)) AS v(x, y)
SELECT stddev_pop(x), var_pop(x), stddev(x), regr_sxx(x, x) FROM (VALUES (@@unbounded)) AS v(x)
@limit float8: 2147483647.4 | 2147483647.7 | -2147483648.5 | -2147483648.6 | 32767.5 | 9223372036854775807
@limit::int4
@limit::int2
@limit::int8
SELECT sum(power(d, 2)) = 0.04, avg(d ^ 2) = 0.04, max(power(d, 2)) = 0.04, sum(sqrt(d * d)) = 0.2 FROM (VALUES (0.20::numeric(12,2))) AS t(d)
SELECT sum(power(d, 2)) = 0.14, sum(d / 3) = 0.2 FROM (VALUES (0.10), (0.20), (0.30)) AS t(d) HAVING sum(d ^ 3) = 0.036
