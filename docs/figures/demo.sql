-- Prints the README's picture as SVG, from the tables of scripts/demo.sql.
\ir panels.sql

SELECT pg_temp.sheet(
    pg_temp.panel(0, 'Adaptive IDW (ST_AIDWModel)', ST_AIDWRaster(weighted.model, box, 250),
                  45, 165, :'blues', 'rain, mm', gauges, 'dots: gauges'),
    pg_temp.panel(1, 'Kriging (ST_AIDWKrige)', ST_AIDWRaster(kriged.model, box, 250),
                  45, 165, :'blues', 'rain, mm', gauges, 'dots: gauges'),
    pg_temp.panel(2, 'How far kriging may be wrong', ST_AIDWRaster(ST_AIDWMargin(kriged.model), box, 250),
                  0.25, 2.25, :'reds', '90% margin, mm', gauges, 'dots: gauges'))
FROM demo.models weighted, demo.models kriged, ST_MakeEnvelope(0, 0, 1e5, 1e5) box,
     (SELECT ST_Collect(geom) AS gauges FROM demo.gauges) every
WHERE weighted.name = 'adaptive IDW' AND kriged.name = 'kriging';
