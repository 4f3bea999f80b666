# Draws the data in the current directory into the directory given as the first argument.

set encoding utf8
set terminal svg size 960,320 dynamic noenhanced font "sans-serif,13" background "white"
set border 3 linecolor "#555555"
set tics nomirror out scale 0.5
set grid ytics linetype 1 linecolor "#e6e6e6"
set key top right Left reverse samplen 2

# Okabe and Ito's colours, which stay apart for colour-blind readers.
set linetype 1 linecolor "#0072b2" linewidth 2 pointtype 7 pointsize 0.5
set linetype 2 linecolor "#d55e00" linewidth 2 pointtype 5 pointsize 0.5
set linetype 3 linecolor "#009e73" linewidth 2 pointtype 9 pointsize 0.6
set linetype 4 linecolor "#cc79a7" linewidth 2 pointtype 13 pointsize 0.6

set style data linespoints
set xlabel "ε" offset 0,0.8
set xtics 1

do for [air in "calm wind"] {
    set output ARG1."/paper-".air.".svg"
    set multiplot layout 1,3
    ours = air."-default.dat"
    theirs = air."-paper.dat"
    set title "Transitions solved"
    set yrange [0:*]
    set key
    plot ours using 1:2 title "defaults", theirs using 1:2 title "paper's settings"
    unset key
    set title "Cost over the lattice optimum"
    set yrange [1:*]
    plot ours using 1:3, theirs using 1:3
    set title "Speed-up over cold T*"
    set yrange [0:*]
    plot ours using 1:7, theirs using 1:7
    unset multiplot
}

set output ARG1."/paper-switches.svg"
set multiplot layout 1,2
set key
set title "Transitions solved, by S1"
plot "calm-paper.dat" using 1:2 linetype 2 title "with S1", \
     "calm-paper-no-s1.dat" using 1:2 linetype 3 title "without"
set title "Transitions solved, by edge bound"
plot "calm-paper-euclidean.dat" using 1:2 linetype 3 title "Euclidean", \
     "calm-paper.dat" using 1:2 linetype 2 title "Dubins", \
     "calm-paper-obstacles.dat" using 1:2 linetype 4 title "Dubins with obstacles"
unset multiplot

set output ARG1."/paper-bounds.svg"
set multiplot layout 1,2
set style data points
set xlabel "wind speed" offset 0,0.8
set xtics 0.1
set xrange [0.12:0.43]
set title "Bound over true time: mean of each table"
set yrange [0:1]
set key bottom left horizontal
plot "bounds.dat" using 1:6 title "air-frame", "" using 1:4 title "LB2", "" using 1:2 title "LB1"
set title "Worst of each table (a lower bound stays at or under 1)"
set yrange [0:*]
unset key
plot "bounds.dat" using 1:7, "" using 1:5, "" using 1:3
unset multiplot
