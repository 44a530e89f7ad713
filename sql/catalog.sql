\pset format unaligned
-- The released interface. Names, arguments and columns here may be added to, and never changed.
CREATE TEMP VIEW ours AS
SELECT p.* FROM pg_proc p JOIN pg_depend d ON d.objid = p.oid AND d.deptype = 'e'
                JOIN pg_extension e ON e.oid = d.refobjid AND e.extname LIKE 'aidw%';
SELECT proname || '(' || pg_get_function_arguments(oid) || ')' AS function,
       pg_get_function_result(oid) AS result, provolatile AS volatility, proparallel AS parallel,
       proisstrict AS strict, procost AS cost, prorows AS rows
FROM ours ORDER BY proname || '(' || pg_get_function_arguments(oid) || ')' COLLATE "C";
SELECT proname AS without_a_comment FROM ours WHERE obj_description(oid, 'pg_proc') IS NULL;
