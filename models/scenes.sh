# shellcheck shell=bash
# The simulated data sets of the ring network and its verdict. Each first seed gives other scenes.
simulate_scenes() {
    simulate drive-32 mobile --seed $(($1 + 1)) --scans 120 --points 25000 --traffic 6
    simulate drive-64 mobile --seed $(($1 + 2)) --scans 100 --beams 64 --points 60000 --voxel 0.1 --traffic 6
    simulate drive-park mobile --seed $(($1 + 3)) --scans 80 --scene park --beams 16 --points 20000 --traffic 3
    simulate solid-city mobile --seed $(($1 + 4)) --scans 80 --sensor solid-state --points 24000
    simulate solid-park mobile --seed $(($1 + 5)) --scans 60 --sensor solid-state --points 24000 --scene park
    simulate street terrestrial --seed $(($1 + 6)) --scans 60 --spacing 8 --points 60000 --traffic 3
    simulate street-thinned terrestrial --seed $(($1 + 7)) --scans 50 --spacing 6 --points 200000 --voxel 0.12
    simulate park terrestrial --seed $(($1 + 8)) --scans 40 --scene park --spacing 6 --points 60000
    simulate forest terrestrial --seed $(($1 + 9)) --scans 30 --scene forest --spacing 4 --points 50000
    simulate forest-walk mobile --seed $(($1 + 10)) --scans 50 --scene forest --sensor hand-held --points 30000
    simulate rooms terrestrial --seed $(($1 + 11)) --scans 60 --scene rooms --points 40000
    simulate rooms-thinned terrestrial --seed $(($1 + 12)) --scans 50 --scene rooms --points 150000 --voxel 0.06
    simulate camera mobile --seed $(($1 + 13)) --scans 150 --scene rooms --sensor depth-camera --points 30000
    simulate car-park terrestrial --seed $(($1 + 14)) --scans 50 --scene car-park --spacing 4 --points 100000 --voxel 0.08
    simulate car-park-drive mobile --seed $(($1 + 15)) --scans 80 --scene car-park --points 30000
    simulate hall terrestrial --seed $(($1 + 16)) --scans 40 --scene hall --spacing 4 --points 100000 --voxel 0.1
    simulate hall-by-hand mobile --seed $(($1 + 17)) --scans 60 --scene hall --sensor hand-held --points 30000 --traffic 4
    simulate corridors mobile --seed $(($1 + 18)) --scans 80 --scene corridors --sensor hand-held --points 30000
}
