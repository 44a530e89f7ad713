-- aidw_raster's functions name aidw_support, which aidw has from 1.2.0.
DO $$ BEGIN
    IF EXISTS (SELECT FROM pg_catalog.pg_extension
               WHERE extname OPERATOR(pg_catalog.=) 'aidw' AND extversion OPERATOR(pg_catalog.~) '^1[.][01][.]') THEN
        RAISE 'the extension aidw in this database is too old for this release of aidw_raster'
            USING ERRCODE = 'object_not_in_prerequisite_state',
                  HINT = 'Run ALTER EXTENSION aidw UPDATE, and then try again.';
    END IF;
END $$;
