-- 1.0.0 may have taken a user's table for a type. Functions bound to one could never be called.
DO $repair$
DECLARE
    misbound pg_catalog.regprocedure;
BEGIN
    FOR misbound IN
        SELECT p.oid FROM pg_catalog.pg_extension e
        JOIN pg_catalog.pg_depend d
            ON d.refobjid OPERATOR(pg_catalog.=) e.oid AND d.deptype OPERATOR(pg_catalog.=) 'e'
               AND d.classid OPERATOR(pg_catalog.=) 'pg_catalog.pg_proc'::pg_catalog.regclass
        JOIN pg_catalog.pg_proc p ON p.oid OPERATOR(pg_catalog.=) d.objid
        WHERE e.extname OPERATOR(pg_catalog.=) '@extension@' AND EXISTS (
            SELECT FROM pg_catalog.pg_type used
            JOIN pg_catalog.pg_type t ON t.oid OPERATOR(pg_catalog.=) ANY (ARRAY[used.oid, used.typelem])
            WHERE used.oid OPERATOR(pg_catalog.=) ANY (pg_catalog.array_append(
                      coalesce(p.proallargtypes, p.proargtypes::pg_catalog.oid[]), p.prorettype))
              AND t.typname OPERATOR(pg_catalog.=) ANY ('{geometry,geography,raster,aidw_model}')
              AND t.typtype OPERATOR(pg_catalog.<>) 'b')
        ORDER BY p.prokind -- aggregates before their parts
    LOOP
        EXECUTE pg_catalog.format('DROP ROUTINE %s', misbound);
    END LOOP;
END $repair$;
