#!/usr/bin/env bash
# Scores the imu program on every trial (*.csv or *.csv.gz, with truth) in a folder, and prints a Markdown report:
# causal, smoothed, and causal at a third of the rate. The means are given for each half of the trials, taken
# alternately in sorted order, for the trials whose names hold each word of $TRIAL_GROUPS, and for all.
#
#   examples/programs/imu/accuracy.sh build/release/examples/imu FOLDER [FLAG...]
#
# The flags go to every run.
set -euo pipefail
shopt -s nullglob inherit_errexit
export LC_ALL=C

if (($# < 2)); then
  echo "usage: $0 IMU_PROGRAM FOLDER [FLAG...]" >&2
  exit 2
fi
declare -r program=$1 folder=$2
declare -ra flags=("${@:3}")

# Replaces each three rows by one: the mean of their sensor samples, with the time and truth of the last.
third_rate() {
  awk -F, -v OFS=, '
    NR == 1 { for (i = 1; i <= NF; i++) if ($i ~ /^(gyr|acc|mag)_/) sum[i] = 0; print; next }
    { for (i in sum) if ($i != "") { sum[i] += $i; count[i]++ } }
    NR % 3 == 1 { for (i in sum) { $i = count[i] ? sum[i] / count[i] : ""; sum[i] = count[i] = 0 } print }'
}

# Prints, for the log on standard input, the total and inclination RMSE, the two coverages, the two median sigmas and
# the heading RMSE, between tabs. Without a magnetometer the total is the relative one, and heading's figures are -1.
score() {
  local messages
  if ! messages=$("$program" - "${flags[@]}" "$@" 2>&1 >/dev/null); then
    echo "$trial: $messages" >&2
    return 1
  fi
  awk -v OFS='\t' -v trial="${trial##*/}" '
    BEGIN { figure["heading RMSE"] = figure["heading coverage"] = figure["heading sigma"] = -1 }
    /^warning/ { print trial ": " $0 > "/dev/stderr" }
    { figure[$1 " " $2] = $3 + 0 }
    END {
      if (!("inclination RMSE" in figure)) exit 1
      total = "total RMSE" in figure ? figure["total RMSE"] : figure["relative RMSE"]
      print total, figure["inclination RMSE"], figure["inclination coverage"], figure["heading coverage"],
        figure["inclination sigma"], figure["heading sigma"], figure["heading RMSE"]
    }' <<<"$messages" || {
    echo "$trial: no row has truth to score against" >&2
    return 1
  }
}

declare -a rows=()
for trial in "$folder"/*; do
  [[ $trial == *.csv || $trial == *.csv.gz ]] || continue
  # Tables of results may lie beside the trials.
  [[ $(gzip -cdf -- "$trial" | head -n 1) == *gyr_x* ]] || continue
  causal=$(gzip -cdf -- "$trial" | score)
  smoothed=$(gzip -cdf -- "$trial" | score --smooth)
  slow=$(gzip -cdf -- "$trial" | third_rate | score)
  name=${trial##*/}
  rows+=("${name%.csv*}"$'\t'"$causal"$'\t'"$smoothed"$'\t'"$slow")
done
if ((${#rows[@]} == 0)); then
  echo "$folder holds no trial (*.csv or *.csv.gz with a column gyr_x)" >&2
  exit 1
fi

printf '%s\n' "${rows[@]}" | awk -F'\t' -v words="${TRIAL_GROUPS:-}" '
  function add(group,    i) { count[group]++; for (i = 2; i <= NF; i++) { sum[group, i] += $i; if ($i < 0) absent[group, i] } }
  function mean(group, i) {
    return (group, i) in absent ? "–" : sprintf(i == 4 || i == 5 ? "%.1f%%" : "%.2f°", sum[group, i] / count[group])
  }
  function show(label, group) {
    if (!count[group]) return
    printf "| %s | %s / %s | %s / %s | %s / %s | %s / %s | %s / %s | %s |\n", label,
      mean(group, 2), mean(group, 3), mean(group, 9), mean(group, 10), mean(group, 16), mean(group, 17),
      mean(group, 4), mean(group, 5), mean(group, 6), mean(group, 7), mean(group, 8)
  }
  BEGIN {
    print "| Total / inclination RMSE | Causal | Smoothed | Causal, a third of the rate | Causal inside 3σ: inclination / heading |",
      "Causal median σ: inclination / heading | Causal heading RMSE |"
    print "|---|---|---|---|---|---|---|"
    groups = split(words, word, " ")
  }
  { add(NR); add(NR % 2 ? "odd" : "even"); add("all"); show($1, NR) }
  { for (g = 1; g <= groups; g++) if (index($1, word[g])) add("word " g) }
  END {
    show("Mean of the 1st, 3rd, …", "odd")
    show("Mean of the 2nd, 4th, …", "even")
    for (g = 1; g <= groups; g++) show("Mean of " word[g], "word " g)
    show("Mean of all", "all")
  }'
