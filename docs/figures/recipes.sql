-- Prints the picture of recipes.md as SVG, from the tables that its recipes make.
\ir panels.sql

SELECT pg_temp.sheet(
    pg_temp.panel(0, 'A map masked to a boundary', (SELECT rast FROM masked WHERE name = 'Long Valley'),
                  10, 50, :'blues', 'rain, mm', NULL, ''),
    pg_temp.panel(1, 'Contours', (SELECT ST_AIDWRaster(model) FROM rain_model),
                  10, 50, :'blues', 'rain, mm', (SELECT ST_Collect(geom) FROM contours), 'lines: every 5 mm'),
    pg_temp.panel(2, 'Temperature from the ground', (SELECT rast FROM climate),
                  9, 17, :'reds', 'temperature, °C', (SELECT ST_Collect(geom) FROM stations), 'dots: stations'));
