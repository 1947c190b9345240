name: Swarm
satellites:
  SWARM-A: [SWARM-1, L47, SWMA]
  SWARM-B: [SWARM-2, L48, SWMB]
  SWARM-C: [SWARM-3, L49, SWMC]
# Its instruments differ too much from each other to have priors.
shape:
  source: >-
    No published panels were at hand. This is a grey box, four times as long as wide. Its size puts TU Delft's density
    in the middle of ours on three periods: Swarm A in September 2019 with 435 kg, and Swarm A in May and Swarm B in
    October 2024 with 420 kg. Those masses are guesses.
  is_plain: true
  level_uncertainty: 0.12
  level: is tied to TU Delft's within 5 % on three periods, and so is not independent of it
  spacecraft:
    mass_kg: 420
    panels:
      - {name: front, area_m2: 0.966, normal: [1, 0, 0], visible: &grey {specular: 0.2, diffuse: 0.2}, infrared: *grey}
      - {name: rear, area_m2: 0.966, normal: [-1, 0, 0], visible: *grey, infrared: *grey}
      - {name: starboard, area_m2: 3.864, normal: [0, 1, 0], visible: *grey, infrared: *grey}
      - {name: port, area_m2: 3.864, normal: [0, -1, 0], visible: *grey, infrared: *grey}
      - {name: nadir, area_m2: 3.864, normal: [0, 0, 1], visible: *grey, infrared: *grey}
      - {name: zenith, area_m2: 3.864, normal: [0, 0, -1], visible: *grey, infrared: *grey}
