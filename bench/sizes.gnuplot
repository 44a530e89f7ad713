set terminal svg size 720,420 font "sans-serif,13" background "white"
set output "build/sizes.svg"
set logscale xy
set xrange [8000:1300000]
set xtics ("10,240" 10240, "102,400" 102400, "1,024,000" 1024000)
set xlabel "number of samples, and of pixels"
set ylabel "seconds"
set grid
set key top left reverse Left
plot "build/sizes.dat" using 1:2 with linespoints linewidth 2 linecolor "#d95f02" \
         title "ST\\_InterpolateRaster, 12 neighbours", \
     "" using 1:4 with linespoints pointtype 7 dashtype 2 linewidth 2 linecolor "#1b6ca8" \
         title "aidw, all samples", \
     "" using 1:3 with linespoints pointtype 7 linewidth 3 linecolor "#1b6ca8" \
         title "aidw, 12 neighbours"
