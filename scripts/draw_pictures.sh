#!/usr/bin/env bash
# Draws the pictures in docs/cookbook, and those in docs/images: all but the stages of contact and the screenshots.
# Usage: draw_pictures.sh [PLIANT]
set -euo pipefail
pliant=$(realpath "$(command -v "${1:-pliant}")")
cd "$(dirname "$0")/../docs/images"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

draw() {
    local name=$1
    shift
    "$pliant" render "$@" --frame 24 --size 480x480 --out "$name.png"
}

draw grip-before demos/grip --show posed.mesh --camera 52,18 --span 2.5 --no-legend
draw grip-after demos/grip --show contact/review.mesh --camera 52,18 --span 2.5 --no-legend
draw sit demos/sit --camera 60,12 --no-legend
draw strap demos/strap --camera 20,8 --span 3.2 --no-legend
draw press demos/press --camera 30,15
draw press-section demos/press --section z --ghost
draw press-u demos/press --show heat.u --hide 0 --camera 30,35
draw star demos/star --camera 20,35 --span 4.5
draw bar demos/bar --camera 15,15 --span 4.6
"$pliant" render demos/spikes --frame 24 --camera 20,12 --size 480x360 --out spikes.png
"$pliant" render demos/skinnings --frame 48 --camera 0,0 --size 960x400 --out skinnings.png
"$pliant" render dough --frame 48 --camera 15,10 --size 480x480 --out dough.png
"$pliant" render demos/tracks --frame 40 --camera 15,40 --span 4 --size 960x540 --out tracks.png

# The README's animation: the input beside the result, whole and in section, there and back. ImageMagick joins the frames.
sit=(demos/sit --frames 1-23x2 --compare --target 0,0.42,0.05 --span 0.95 --size 760x320 --background white --no-legend)
"$pliant" render "${sit[@]}" --camera 100,10 --out "$scratch/whole.png"
"$pliant" render "${sit[@]}" --camera 90,0 --section x=0.13 --out "$scratch/cut.png"
for whole in "$scratch"/whole.*.png; do
    convert "$whole" "${whole/whole./cut.}" -append +repage "${whole/whole./both.}"
done
convert -delay 10 "$scratch"/both.*.png -duplicate 1,-1-0 -loop 0 +dither -layers Optimize sit.gif

for recipe in ../cookbook/*.ron; do
    [[ $recipe == *-step.ron ]] || "$pliant" render "$recipe" --frame 24 --camera 20,25 --size 280x220 --no-legend --out "${recipe%.ron}.png"
done

# The tutorial's graph after its third step, and after its fourth.
sed 's/, tau: 1.5//' ../tutorial.ron >"$scratch/wide.ron"
sed 's/graph: "contact"/graph: "contact.ron"/' "$scratch/wide.ron" >"$scratch/lobes.ron"
sed -e 's/bulge_map: Wire("bulge")/bulge_map: Wire("lobes")/' \
    -e 's/^    nodes: {/& lobes: (node: "field.expression", a: Wire("bulge"), expression: "a * (1 + cos(5 * atan2(z, x)))"),/' \
    ../../graphs/contact.ron >"$scratch/contact.ron"
zone=(--show pressed/zone.zones --hide 0 --camera 30,45 --span 3)
draw tutorial-fault ../tutorial.ron --section z
draw tutorial-narrow ../tutorial.ron "${zone[@]}"
draw tutorial-wide "$scratch/wide.ron" "${zone[@]}"
draw tutorial-lobes "$scratch/lobes.ron" --camera 30,35 --span 3.8
