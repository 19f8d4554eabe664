# Plots the output of unit_tests '[region]', which it reads from standard input. Run it from the project's root.
set terminal pngcairo size 1100,430 font ",10"
set output "docs/guide/honesty.png"
set table $cells
plot "< grep '^cell'" using 2:3:4:5:6 with table
unset table

priors = "0.001 0.1 1 10 30 60"
sensors = "1 10 60 600 3600 36000"
place(list, value) = sum [i = 1:words(list)] (abs(word(list, i) / value - 1) < 1e-6 ? i : 0)
set xtics ("0.001°" 1, "0.1°" 2, "1°" 3, "10°" 4, "30°" 5, "60°" 6) scale 0
set ytics ("1″" 1, "10″" 2, "1′" 3, "10′" 4, "1°" 5, "10°" 6) scale 0
set xrange [0.5:6.5]
set yrange [0.5:6.5]
set xlabel "σ of the prior, on each axis"
set ylabel "σ of the sensor"
unset key
set style fill solid border rgb "white"

set multiplot layout 1,2
do for [gentle = 1:0:-1] {
  set title (gentle ? "The bias turns the body by at most √(sensor's σ) in a step" : "The bias turns it by up to 5° in a step")
  plot $cells using ($1 == gentle ? place(priors, $2) : NaN):(place(sensors, $3)):(0.5):(0.5):\
         ($4 >= 0.7 && $4 <= 1.5 ? 0xcfe8d5 : 0xf4c7b5) with boxxyerror linecolor rgb variable, \
       $cells using ($1 == gentle ? place(priors, $2) : NaN):(place(sensors, $3)):\
         (sprintf("%.2f", $4) . ($5 >= 0.005 ? sprintf("\n(%.0f%%)", 100 * $5) : "")) with labels
}
unset multiplot
