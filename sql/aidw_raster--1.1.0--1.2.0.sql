\echo Use "ALTER EXTENSION aidw_raster UPDATE" to load this file. \quit
