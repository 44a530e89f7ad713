-- Draws rasters side by side as SVG, each with a title and a legend.
SET postgis.gdal_enabled_drivers = 'PNG';

-- A map of 340 x 340 units. The colours are RGB in hexadecimal, and each stands for an equal part of the range
-- from `low` to `high`. `marks` are points or lines, which are drawn in black and named by `note`.
CREATE FUNCTION pg_temp.panel(place int, title text, rast raster, low numeric, high numeric, colours text[], unit text,
                              marks geometry, note text) RETURNS text LANGUAGE sql AS $$
    WITH classes AS (
        SELECT number, colour, 340.0 / cardinality(colours) AS width,
               low + (high - low) * (number - 1) / cardinality(colours) AS lowest
        FROM unnest(colours) WITH ORDINALITY c (colour, number)
    ), bands AS (
        SELECT byte, ST_Reclass(rast, 1, string_agg(
                   format('[%s-%s):%s', CASE WHEN number = 1 THEN 0 ELSE lowest END,
                          CASE WHEN number = cardinality(colours) THEN 1e9 ELSE lowest + width * (high - low) / 340 END,
                          get_byte(decode(colour, 'hex'), byte)), ','), '8BUI', 255) AS band
        FROM classes, generate_series(0, 2) byte GROUP BY byte
    ), placed AS (
        SELECT (ST_Dump(ST_TransScale(marks, -ST_XMin(box), -ST_YMax(box), scale, scale))).geom
        FROM ST_Envelope(rast) box, LATERAL (SELECT 340 / (ST_XMax(box) - ST_XMin(box))) s (scale)
    )
    SELECT format('<g transform="translate(%s 36)"><text y="-12" font-size="17">%s</text>', 20 + 370 * place, title)
        || format('<image width="340" height="340" href="data:image/png;base64,%s"/>',
                  (SELECT encode(ST_AsPNG(ST_AddBand(NULL::raster, array_agg(band ORDER BY byte))), 'base64') FROM bands))
        || coalesce((SELECT string_agg(CASE ST_Dimension(geom)
                         WHEN 0 THEN format('<circle r="1.3" %s/>', ST_AsSVG(geom, 0, 1))
                         ELSE format('<path d="%s" fill="none" stroke="black"/>', ST_AsSVG(geom, 0, 1)) END, E'\n')
                     FROM placed), '')
        || (SELECT string_agg(format('<rect x="%s" y="350" width="%s" height="14" fill="#%s"/>',
                                     round(width * (number - 1), 1), round(width, 1), colour)
                              || CASE WHEN number = 1 THEN ''
                                      ELSE format('<text x="%s" y="380" text-anchor="middle">%s</text>',
                                                  round(width * (number - 1), 1), trim_scale(lowest)) END, E'\n')
            FROM classes)
        || format('<text y="402">%s</text><text x="340" y="402" text-anchor="end">%s</text></g>', unit, note)
$$;

CREATE FUNCTION pg_temp.sheet(VARIADIC panels text[]) RETURNS text LANGUAGE sql AS $$
    SELECT format('<svg xmlns="http://www.w3.org/2000/svg" width="%s" height="450" font-family="sans-serif" font-size="14">'
                  '<rect width="100%%" height="100%%" fill="white"/>%s</svg>',
                  10 + 370 * cardinality(panels), array_to_string(panels, E'\n'))
$$;

\set blues '{f4f9fd,dcebf6,bfdaee,99c4e2,70aad4,4c8dc4,2f6fb0,1a5194}'
\set reds '{fff7e0,fee5b0,fdc983,f9a45f,ed7b48,d2523b,a93037,75182f}'
