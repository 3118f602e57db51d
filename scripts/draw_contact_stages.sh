#!/usr/bin/env bash
# Draws the stages of contact for docs/contact.md. Needs ImageMagick, to make the files small.
# Usage: draw_contact_stages.sh [PLIANT]
set -euo pipefail
pliant=$(realpath "$(command -v "${1:-pliant}")")
cd "$(dirname "$0")/../docs/images/stages"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

draw() {
    local name=$1
    shift
    "$pliant" render "$@" --size 400x300 --out "$scratch/$name.png"
    convert "$scratch/$name.png" +dither -colors 256 -strip "PNG8:$name.png"
}

press=(demos/press --frame 24)
above=(--hide 0 --camera 30,40 --target 0,-0.6,0 --span 2.8)
cut=(--section z --target 0,-0.15,0 --span 1.6)
draw intersect "${press[@]}" --show intersect.overlaps "${above[@]}"
draw map_direction "${press[@]}" --show map_direction.directions "${cut[@]}"
draw map_regions "${press[@]}" --show map_regions.mapping "${cut[@]}"
draw surface "${press[@]}" --show surface.surfaces "${cut[@]}"
draw zone "${press[@]}" --show zone.zones "${above[@]}"
draw heat_param "${press[@]}" --show heat.u "${above[@]}"
draw direction_field "${press[@]}" --show direction_field.direction --hide 0 --section z --target 0,-0.7,0 --span 2.4
draw anisotropic_bulge "${press[@]}" --show bulge.bulge_map "${above[@]}"
draw amplitude "${press[@]}" --show amplitude.amplitude "${above[@]}"
draw profile "${press[@]}" --show profile.bulge "${above[@]}"
draw displace "${press[@]}" --show displace.mesh --ghost "${cut[@]}"

draw strain rod.ron --show pressed/strain.strain --camera 0,15 --range 0,1 --target 0.4,0.2,0 --span 5
draw give_way rod.ron --show pressed/give_way.mesh --ghost --section z --target 0,0.35,0 --span 2.2

"$pliant" eval parts.ron --out "$scratch"
rigid=(contact --set "a=$scratch/upper.0001.obj" --set stiffness_a=inf --set give_way=0)
# A narrow zone and a short extent drive the bulge into the upper ball.
draw guard "${rigid[@]}" --set "b=$scratch/lower.0001.obj" --set extent_b=0.75 --set tau=0.7 \
    --show guard.mesh --ghost=displace.mesh --section z --target 0.47,-0.12,0 --span 0.45
draw carry "${rigid[@]}" --set "b=$scratch/beaded.0001.obj" \
    --show carry.mesh --ghost=give_way.mesh --section z --target 0,-0.35,0 --span 1.6
