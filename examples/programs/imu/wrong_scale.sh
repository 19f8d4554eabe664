#!/usr/bin/env bash
# Multiplies the gyro, and then the clock, of every trial (*.csv or *.csv.gz, with truth) in the folders by each of
# $FACTORS. It prints a Markdown table of how the imu program fares, and names each run that is off in silence.
#
#   examples/programs/imu/wrong_scale.sh build/release/examples/imu FOLDER...
#
# $FLAGS go to every run.
set -euo pipefail
shopt -s nullglob inherit_errexit
export LC_ALL=C

if (($# < 2)); then
  echo "usage: $0 IMU_PROGRAM FOLDER..." >&2
  exit 2
fi
declare -r program=$1
declare -a factors flags trials=()
read -ra factors <<<"${FACTORS:-0.5 0.85 0.95 1 1.05 1.2 2}"
read -ra flags <<<"${FLAGS:-}"
for folder in "${@:2}"; do
  for trial in "$folder"/*.csv "$folder"/*.csv.gz; do
    if [[ $(gzip -cdf -- "$trial" | head -n 1) == *gyr_x* ]]; then trials+=("$trial"); fi
  done
done

# Multiplies the columns whose names match $1 by $2.
scale() {
  awk -F, -v OFS=, -v CONVFMT=%.10g -v names="$1" -v factor="$2" '
    NR == 1 { for (i = 1; i <= NF; i++) if ($i ~ names) chosen[i] }
    NR > 1 { for (i in chosen) if ($i != "") $i *= factor }
    1'
}

echo "| Scaled | Factor | Warn | Silent, inside 3σ on 85% of rows | Neither |"
echo "|---|---|---|---|---|"
for part in gyro clock; do
  names=$([[ $part == gyro ]] && echo '^gyr_' || echo '^t$')
  for factor in "${factors[@]}"; do
    declare -i warned=0 covered=0
    for trial in "${trials[@]}"; do
      messages=$(gzip -cdf -- "$trial" | scale "$names" "$factor" | "$program" - "${flags[@]}" 2>&1 >/dev/null)
      if [[ $messages == *"the column inconsistent"* ]]; then
        warned+=1
      elif awk '$2 == "coverage" && $3 + 0 < 85 { exit 1 }' <<<"$messages"; then
        covered+=1
      else
        echo "${trial##*/}: $part times $factor" >&2
      fi
    done
    echo "| $part | $factor | $warned | $covered | $((${#trials[@]} - warned - covered)) |"
  done
done
